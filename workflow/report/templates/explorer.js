function fittedCoefficient(data, i, j) {
  return data.basis[i].reduce((sum, own, k) => {
    const high = Math.max(own, data.basis[j][k]);
    const low = Math.min(own, data.basis[j][k]);
    return sum + (high && high * (1 + (low / high) ** (1 / data.alpha)) ** data.alpha);
  }, 0);
}

// The F-madogram, over the years that both sites have. A rank of zero is a missing value.
function rawCoefficient(data, i, j) {
  const gaps = data.ranks[i].flatMap((own, t) => (own && data.ranks[j][t] ? [Math.abs(own - data.ranks[j][t])] : []));
  const mean = gaps.reduce((a, b) => a + b, 0) / gaps.length;
  return Math.min(2, (1 + mean) / (1 - mean));
}

function setUp(explorer) {
  const data = JSON.parse(explorer.querySelector("script").textContent);
  const [svg, sites, kind, readout] = ["svg", ".site", ".kind", ".readout"].map((s) => explorer.querySelector(s));
  const add = (tag, attributes) => {
    const element = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return svg.appendChild(element);
  };
  svg.setAttribute("viewBox", `0 0 ${data.size.join(" ")}`);
  const marks = data.points.map(([cx, cy], index) => {
    sites.add(new Option(data.sites[index], index));
    const shape = data.areas ? ["path", { d: data.areas[index] }] : ["circle", { cx, cy, r: data.radius }];
    return add(shape[0], { ...shape[1], "data-index": index });
  });
  add("path", { d: data.outlines, class: "outlines" });
  const ring = add("circle", { r: data.radius + 6, class: "chosen" });
  let coefficients;

  function describe(other) {
    const own = data.sites[sites.value];
    const value = coefficients[other];
    if (other === undefined || other === sites.value) {
      readout.textContent = `Site ${own} is circled. Point at another site for its value.`;
    } else if (Number.isNaN(value)) {
      readout.textContent = `${own} and ${data.sites[other]} have no year in common.`;
    } else {
      const chance = Math.round(100 * Math.max(0, 2 - value));
      readout.textContent = `${own} and ${data.sites[other]}: ${value.toFixed(2)}, a ${chance}% chance of sharing a rare extreme.`;
    }
  }

  function draw() {
    const chosen = Number(sites.value);
    const coefficient = kind.value === "fitted" ? fittedCoefficient : rawCoefficient;
    coefficients = marks.map((mark, other) => {
      const value = other === chosen ? 1 : coefficient(data, chosen, other);
      mark.setAttribute("fill", RAMP[Math.round((value - 1) * (RAMP.length - 1))] ?? "#ccc");
      return value;
    });
    ring.setAttribute("cx", data.points[chosen][0]);
    ring.setAttribute("cy", data.points[chosen][1]);
    describe();
  }

  svg.addEventListener("click", ({ target }) => {
    sites.value = target.dataset.index ?? sites.value;
    draw();
  });
  svg.addEventListener("mouseover", ({ target }) => describe(target.dataset.index));
  explorer.addEventListener("change", draw);
  sites.value = data.first;
  draw();
}

document.querySelectorAll(".explorer").forEach(setUp);
