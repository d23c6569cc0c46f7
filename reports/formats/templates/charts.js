// Draws any described figure with plotly. reports/figures/marks.py explains the descriptions.

const PIXELS_AN_INCH = 105;
const GLYPHS = {
  circle: "●", square: "■", "triangle-up": "▲", diamond: "◆", "triangle-down": "▼", cross: "✚",
  x: "✖", star: "★", "triangle-left": "◀", "triangle-right": "▶", pentagon: "⬟",
  "diamond-tall": "⧫", hexagon: "⬢", "cross-thin": "+", "x-thin": "×",
};
const DASHES = { solid: "", dash: "6 3", dot: "1.5 2.5", dashdot: "6 2 1.5 2" };

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// plotly reads tags in its texts, and a label must stay text.
function inert(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function spoken(value) {
  return typeof value === "number" && !Number.isInteger(value) ? +value.toPrecision(5) : value;
}

function keyOf(look) {
  const key = element("span");
  key.innerHTML = `<svg class="key" width="28" height="14" aria-hidden="true">
    <line x1="0" x2="28" y1="7" y2="7" stroke="${look.colour}" stroke-width="${1.3 * look.width}"
          stroke-dasharray="${DASHES[look.dash]}"/>
    <text x="14" y="11" font-size="11" text-anchor="middle" fill="${look.colour}"
      >${GLYPHS[look.marker] ?? ""}&#xFE0E;</text></svg>`;
  return key.firstChild;
}

// An axis for plotly, and the function from a value to its place there.
function axisOf(axis, hidden, upright, fold) {
  const layout = {
    title: { text: inert(axis.title), standoff: 6 }, type: axis.scale, automargin: true,
    zeroline: axis.zero, zerolinecolor: "#777", gridcolor: "#eceff2", exponentformat: "e",
  };
  const ticks = (pairs) => ({
    tickvals: pairs.map(([at]) => at), ticktext: pairs.map(([, text]) => fold(inert(text))),
  });
  if (!axis.categories) {
    if (axis.ticks) Object.assign(layout, ticks(axis.ticks));
    else if (axis.scale === "log") Object.assign(layout, { tickformat: "~g", nticks: 5 });
    if (axis.zero) layout.rangemode = "tozero";
    if (axis.limits) layout.range = [...axis.limits];
    return { layout, place: (value) => value };
  }
  const shown = axis.categories.filter(([name]) => !hidden.has(name));
  const places = new Map(shown.map(([name], k) => [name, k]));
  const range = [-0.5, shown.length - 0.5];
  Object.assign(layout, ticks(shown.map(([, text], k) => [k, text])), {
    range: upright ? range.reverse() : range, showgrid: false, fixedrange: true, ticklabeloverflow: "allow",
  });
  return { layout, place: (value) => places.get(value), count: shown.length };
}

function tracesOf(trace, across, up, roomForText) {
  const kept = [...trace.x.keys()].filter(
    (k) => across.place(trace.x[k]) !== undefined && up.place(trace.y[k]) !== undefined,
  );
  const pick = (values) => kept.map((k) => values[k]);
  const [x, y] = [pick(trace.x).map(across.place), pick(trace.y).map(up.place)];
  const { colour, marker, dash, width, hollow } = trace.look;
  const ranges = trace.ranges.map(pick);
  const title = trace.label ?? trace.name;
  const hovertext = kept.map((k) => [
    ...(title ? [`<b>${inert(title)}</b>`] : []),
    ...trace.hover
      .filter(([, values]) => values[k] !== null && values[k] !== "")
      .map(([name, values]) => `${inert(name)}: ${inert(spoken(values[k]))}`),
  ].join("<br>"));
  const filled = (trace.large || trace.look.stands_out) && !hollow;
  const marks = {
    x, y, hovertext, hoverinfo: trace.hover.length ? "text" : "skip", mode: "markers",
    marker: {
      symbol: marker || "circle", size: trace.large ? 11 : 6, line: { color: colour, width: 1.3 },
      color: filled ? colour : trace.kind === "points" ? "rgba(0,0,0,0)" : "#fff",
    },
  };
  const stroke = (own, more = {}) => ({
    ...own, mode: "lines", hoverinfo: "skip", line: { color: colour, width: 1.8 }, ...more,
  });
  const bar = (first, last) => stroke({ x: [ranges[first][0], ranges[last][0]], y: [y[0], y[0]] });
  const box = (first, last) => stroke(
    {
      x: [first, last, last, first, first].map((k) => ranges[k][0]),
      y: [-0.3, -0.3, 0.3, 0.3, -0.3].map((offset) => y[0] + offset),
    },
    { fill: "toself", fillcolor: "#fff" },
  );
  switch (trace.kind) {
    case "line":
      marks.marker.maxdisplayed = 14;
      return [{ ...marks, mode: marker ? "lines+markers" : "lines", line: { color: colour, dash, width: 1.4 * width } }];
    case "points":
      return [marks];
    case "notes":
      return [{
        x, y, mode: "text", text: pick(trace.text).map((own) => `\u00a0\u00a0${inert(own)}`),
        textposition: "top right", textfont: { color: colour, size: 11 }, hoverinfo: "skip",
      }];
    case "band":
      return [stroke(
        { x: [...x, ...[...x].reverse()], y: [...ranges[0], ...ranges[1].reverse()] },
        { fill: "toself", fillcolor: `${colour}22`, line: { width: 0 } },
      )];
    case "whiskers":
      return [bar(0, 1), marks];
    case "boxes":
      return [bar(0, 4), box(1, 2), box(2, 3), marks];
    case "tiles": {
      const grid = (values) => {
        const rows = Array.from({ length: up.count }, () => Array(across.count).fill(null));
        values.forEach((value, k) => { rows[y[k]][x[k]] = value; });
        return rows;
      };
      const tiles = {
        type: "heatmap", z: grid(ranges[0]), zmin: -1, zmax: 1, xgap: 1, ygap: 1, showscale: false,
        colorscale: [[0, "#e58368"], [0.5, "#f7f7f7"], [1, "#5ea5cd"]],
        hovertext: grid(hovertext), hoverinfo: "text", hoverongaps: false,
      };
      const text = pick(trace.text);
      const size = Math.min(11, (1.8 * roomForText) / across.count / Math.max(...text.map((own) => own.length)));
      return size >= 8 ? [tiles, { x, y, text, mode: "text", textfont: { size }, hoverinfo: "skip" }] : [tiles];
    }
  }
}

function hasBands(panel, hidden, mostBands) {
  const bands = panel.traces.filter((own) => own.kind === "band" && !hidden.has(own.label));
  return bands.length > 0 && new Set(bands.map((own) => own.label)).size <= mostBands;
}

function drawPanel(plot, panel, hidden, mostBands) {
  const width = plot.clientWidth;
  const fold = (text) => (7 * text.length > width / 2.4 ? text.replace("(", "<br>(") : text);
  const across = axisOf(panel.x, hidden, false, (text) => text);
  const up = axisOf(panel.y, hidden, true, fold);
  let traces = panel.traces.filter((own) => own.x.length && !hidden.has(own.label));
  if (!hasBands(panel, hidden, mostBands)) traces = traces.filter((own) => own.kind !== "band");
  const folded = up.layout.ticktext?.some((own) => own.includes("<br>"));
  const longest = panel.x.categories ? Math.max(...panel.x.categories.map(([, own]) => own.length)) : 0;
  const below = 7 * longest * (across.count ?? 0) > width - 150 ? 50 + 5 * longest : 56;
  if (below > 56) across.layout.tickangle = -45;
  const corner = { x0: across.layout.range?.[0], y0: up.layout.range?.[0], x1: 0, y1: 0 };
  const shade = { type: "rect", ...corner, layer: "below", fillcolor: "#0b5cad14", line: { width: 0 } };
  const shapes = panel.shaded && corner.x0 && corner.y0 ? [shade] : [];
  const dashed = { type: "line", layer: "below", line: { color: "#777", dash: "dash", width: 1.3 } };
  const [x, y] = [panel.x.level, panel.y.level];
  if (x !== null) shapes.push({ ...dashed, x0: x, x1: x, yref: "paper", y0: 0, y1: 1 });
  if (y !== null) shapes.push({ ...dashed, y0: y, y1: y, xref: "paper", x0: 0, x1: 1 });
  const layout = {
    xaxis: across.layout, yaxis: up.layout, showlegend: false, hovermode: "closest",
    height: up.count ? below + up.count * (folded ? 36 : 28) : Math.min(Math.max(0.75 * width, 190), 400),
    margin: { l: 10, r: 12, t: 8, b: 10 }, font: { family: "system-ui, sans-serif", size: 12 },
    minreducedheight: 20, // or a chart of one row leaves no room for its axis
    hoverlabel: { bgcolor: "#fff", align: "left" }, shapes,
    // On a phone, a drag should scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  const data = traces.flatMap((own) => tracesOf(own, across, up, width - 120));
  return Plotly.newPlot(plot, data, layout, { displayModeBar: false });
}

function fileName(kind, scope) {
  const words = Object.entries(scope).map(([name, value]) => (name === "n" ? `n${value}` : value));
  return [kind, ...words].join("-").replace(/[^\p{L}\p{N}.=]+/gu, "-");
}

function save(name, blob) {
  element("a", { href: URL.createObjectURL(blob), download: name }).click();
}

// One picture of the figure as it is on screen: its panels, their titles and its legend.
async function saveFigure(figure, name) {
  const frame = figure.getBoundingClientRect();
  const placed = (part, markup) => {
    const { x, y } = part.getBoundingClientRect();
    return `<g transform="translate(${x - frame.x} ${y - frame.y})">${markup}</g>`;
  };
  const text = (part, x, anchor) =>
    placed(part, `<text x="${x}" y="14" text-anchor="${anchor}">${inert(part.textContent)}</text>`);
  const parts = [...figure.querySelectorAll("h3")].map((title) => text(title, title.clientWidth / 2, "middle"));
  for (const plot of figure.querySelectorAll(".js-plotly-plot")) {
    const address = await Plotly.toImage(plot, { format: "svg", width: null, height: null });
    parts.push(placed(plot, decodeURIComponent(address.slice(address.indexOf(",") + 1))));
  }
  for (const key of figure.querySelectorAll(".key")) {
    parts.push(placed(key, new XMLSerializer().serializeToString(key)), text(key.nextSibling, 0, "start"));
  }
  const caption = figure.querySelector("figcaption");
  const height = caption.getBoundingClientRect().y - frame.y;
  const picture = `<svg xmlns="http://www.w3.org/2000/svg" width="${frame.width}" height="${height}"
    font-family="system-ui, sans-serif" font-size="13"><desc>${inert(caption.textContent)}</desc>
    <rect width="100%" height="100%" fill="#fff"/>${parts.join("")}</svg>`;
  save(`${name}.svg`, new Blob([picture], { type: "image/svg+xml" }));
}

function drawFigures(holder, figures, hidden, mostBands) {
  holder.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  holder.replaceChildren();
  return figures.flatMap((figure) => {
    const panels = figure.panels.filter((panel) => !hidden.has(panel.label));
    const room = Math.floor(holder.clientWidth / (figure.narrowest * PIXELS_AN_INCH));
    const grid = element("div", { className: "panels" });
    grid.style.gridTemplateColumns = `repeat(${Math.max(Math.min(figure.columns, panels.length, room), 1)}, 1fr)`;
    const named = new Map(
      panels.flatMap((panel) => panel.traces)
        .filter((own) => own.name && !hidden.has(own.label))
        .map((own) => [own.name, own.look]),
    );
    const keys = [...named].map(([name, look]) => element("span", {}, keyOf(look), element("span", {}, name)));
    const legend = element("div", { className: "legend", hidden: !keys.length }, ...keys);
    const banded = panels.some((panel) => hasBands(panel, hidden, mostBands));
    const caption = banded ? `${figure.caption} ${figure.aboutBands}` : figure.caption;
    const shown = element("figure", {}, grid, legend, element("figcaption", {}, caption));
    const onclick = () => saveFigure(shown, fileName(figure.kind ?? "figure", figure.scope ?? {}));
    shown.append(element("button", { type: "button", className: "save", onclick }, "Download as SVG"));
    holder.append(shown);
    const plots = panels.map((panel) => {
      const plot = element("div");
      const title = element("h3", { hidden: !panel.title }, panel.title);
      grid.append(element("div", { className: "panel" }, title, plot));
      return plot;
    });
    return panels.map((panel, k) => drawPanel(plots[k], panel, hidden, mostBands));
  });
}
