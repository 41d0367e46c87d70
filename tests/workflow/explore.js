// A visit to the report's map: a click, every layer, two searches and a zoom.
async function visit() {
  const one = (selector) => document.querySelector(selector);
  const marks = [...document.querySelectorAll("[data-index]")];
  const enter = (element, value) => {
    element.value = value;
    element.dispatchEvent(new Event("change"));
  };
  const found = { layers: {} };

  marks[7].scrollIntoView({ block: "center" });
  const box = marks[7].getBoundingClientRect();
  const at = { bubbles: true, clientX: box.x + box.width / 2, clientY: box.y + box.height / 2 };
  document.elementFromPoint(at.clientX, at.clientY).dispatchEvent(new MouseEvent("click", at));

  for (const option of one(".layer").options) {
    enter(one(".layer"), option.value);
    const readouts = marks.map((mark) => {
      mark.dispatchEvent(new MouseEvent("mouseover", { bubbles: true }));
      return one(".readout").textContent;
    });
    found.layers[option.text] = { readouts, colours: marks.map((mark) => mark.getAttribute("fill")) };
  }

  enter(one(".search"), "nowhere");
  found.notFound = one(".readout").textContent;
  enter(one(".search"), "IMG SRC");
  found.found = {
    title: one(".site").textContent,
    children: one(".site").children.length,
    dots: document.querySelectorAll(".record circle").length,
    curvePoints: one(".curve .level").points.length,
  };

  const width = () => marks[14].getBoundingClientRect().width;
  const before = width();
  one(".map").focus();
  one(".map").dispatchEvent(new FocusEvent("focus"));
  one(".map").dispatchEvent(new KeyboardEvent("keydown", { bubbles: true, key: "+", keyCode: 187 }));
  await new Promise((resolve) => setTimeout(resolve, 1000));
  found.zoomedBy = width() / before;

  found.overflow = document.documentElement.scrollWidth - document.documentElement.clientWidth;
  found.brokenImages = [...document.images].filter((image) => !image.naturalWidth).length;
  return found;
}
