const UNGAUGED = { color: "#000", weight: 2, dashArray: "3 3" };
const RING = "#d7191c";
// How far from a site, in pixels, a tap still chooses it.
const REACH = 24;

// A still copy of the map, since Leaflet's does not follow the size of the paper. Returns its marks and its ring.
function printedMap(svg, data, bounds) {
  const [[bottom, left], [top, right]] = bounds;
  const line = (points) => `M${points.map(([up, across]) => `${across},${-up}`).join("L")}`;
  const radius = Math.max(4, data.radius) * Math.max(1, (right - left) / 1000);
  svg.setAttribute("viewBox", `${left} ${-top} ${right - left} ${top - bottom}`);
  const marks = data.points.map(([up, across], site) => {
    if (data.areas?.[site]) return addTo(svg, "path", { d: data.areas[site].map(line).join(""), "fill-rule": "evenodd" });
    const edge = site < data.n_gauged ? { stroke: "#555" } : { stroke: "#000", "stroke-width": 3, "stroke-dasharray": "4 4" };
    return addTo(svg, "circle", { cx: across, cy: -up, r: site < data.n_gauged ? radius : radius + 6, ...edge });
  });
  if (!data.areas) svg.prepend(...marks.slice(data.n_gauged));
  addTo(svg, "path", { d: data.outlines.map(line).join(""), fill: "none", stroke: "#444" });
  return { marks, ring: addTo(svg, "circle", { r: radius + 7, fill: "none", stroke: RING, "stroke-width": 4 }) };
}

// Draws the map, and calls `choose` or `hover` with a site's index. Returns ways to colour, circle and reveal sites.
function siteMap(part, data, { choose, hover }) {
  const extent = L.latLngBounds([[0, 0], data.size]);
  data.points.slice(data.n_gauged).forEach((point) => extent.extend(point));
  const padded = extent.pad(0.015);
  const fitting = { animate: false, padding: [8, 8] };
  const bounds = [[padded.getSouth(), padded.getWest()], [padded.getNorth(), padded.getEast()]];
  const map = L.map(part("map"), {
    crs: L.CRS.Simple, minZoom: -20, maxZoom: 6, zoomSnap: 0, zoomAnimation: false, trackResize: false,
    attributionControl: false, zoomControl: false, scrollWheelZoom: false, doubleClickZoom: false,
    // On a phone, one finger must still scroll the page.
    dragging: !L.Browser.mobile,
  }).fitBounds(bounds, fitting);
  const marks = data.points.map((point, site) => {
    const style = { fillOpacity: 1, color: "#555", weight: data.areas ? 0.2 : 0.7, ...(site < data.n_gauged ? {} : UNGAUGED) };
    const mark = data.areas?.[site] ? L.polygon(data.areas[site], style) : L.circleMarker(point, style);
    mark.options.bubblingMouseEvents = false;
    mark.on({ click: () => choose(site), mouseover: () => hover(site), mouseout: () => hover(null) }).addTo(map);
    mark.getElement().dataset.index = site;
    return mark;
  });
  // A place is a wider ring, behind any gauge at the same spot.
  if (!data.areas) marks.slice(data.n_gauged).forEach((mark) => mark.bringToBack());
  L.polyline(data.outlines, { color: "#444", weight: 0.8, interactive: false }).addTo(map);
  const ring = L.circleMarker([0, 0], { color: RING, weight: 3, fill: false, interactive: false }).addTo(map);
  const printed = printedMap(part("printed"), data, bounds);

  function sizeMarks() {
    const radius = Math.min(12, Math.max(3, data.radius * 2 ** map.getZoom()));
    marks.forEach((mark, site) => mark.setRadius?.(site < data.n_gauged ? radius : radius + 5));
    ring.setRadius(radius + 8);
    const [perUnit, unit] = data.scale;
    const perPixel = perUnit / 2 ** map.getZoom();
    const length = roundTicks(0, 480 * perPixel).at(1);
    part("ruler").textContent = `${length.toLocaleString("en", { maximumSignificantDigits: 2 })} ${unit}`;
    part("ruler").style.width = `${length / perPixel}px`;
  }

  function showAll() {
    map.options.minZoom = -20;
    map.invalidateSize({ pan: false }).fitBounds(bounds, fitting);
    map.options.minZoom = map.getZoom() - 1;
  }

  function chooseNearest({ containerPoint }) {
    const distances = data.points.map((point) => map.latLngToContainerPoint(point).distanceTo(containerPoint));
    const least = Math.min(...distances);
    if (least <= REACH) choose(distances.indexOf(least));
  }

  // The wheel zooms only a map that has the focus.
  map.on({ focus: () => map.scrollWheelZoom.enable(), blur: () => map.scrollWheelZoom.disable(), zoomend: sizeMarks, click: chooseNearest });
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width) showAll();
  }).observe(part("map"));
  sizeMarks();

  return {
    showAll,
    zoom: (steps, site) => map.setView(steps > 0 ? data.points[site] : map.getCenter(), map.getZoom() + steps, { animate: false }),
    reveal: (site) => map.panInside(data.points[site], { padding: [30, 30], animate: false }),
    colour(site, fillColor) {
      marks[site].setStyle({ fillColor });
      printed.marks[site].setAttribute("fill", fillColor);
    },
    circle(site) {
      ring.setLatLng(data.points[site]);
      printed.ring.setAttribute("cx", data.points[site][1]);
      printed.ring.setAttribute("cy", -data.points[site][0]);
    },
  };
}
