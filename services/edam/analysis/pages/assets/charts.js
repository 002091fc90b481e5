// Draws the plots, verdicts and listings of blocks.py.

const INK = "#1b2635";
const RULE = "#e9edf3";
const COLOURS = ["#3f86d4", "#e98445", "#43b39b", "#8a6fc9", "#d45d9b", "#d9a821",
  "#5bb8dc", "#7f9c4a", "#b5654a", "#77859a", "#24558f", "#e8a7a0"];
const CONFIG = { responsive: true, displayModeBar: false, showTips: false };

// Plotly reads tags in its labels, and users' text must stay text.
const literal = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function layout(own) {
  return {
    margin: { l: 8, r: 8, t: 8, b: 8 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5d6b7e" },
    colorway: COLOURS,
    hoverlabel: { bgcolor: "#fff", bordercolor: RULE, font: { color: INK }, namelength: -1 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    dragmode: false,
    ...own,
  };
}

function timeAxis(labels, box) {
  const room = Math.min(8, box.clientWidth / (16 * labels[0].length));
  const step = [1, 2, 3, 4, 6, 12, 24, 36, 48, 72, 96].find((n) => labels.length / n <= room);
  const tickvals = labels.filter((_, at) => at % (step ?? Math.ceil(labels.length / room)) === 0);
  return {
    type: "category", range: [-0.5, labels.length - 0.5], tickvals, tickangle: 0,
    ticks: "outside", tickcolor: RULE, showgrid: false, automargin: true,
  };
}

function valueAxis(unit) {
  return {
    title: { text: unit, standoff: 8 }, automargin: true, rangemode: "tozero",
    gridcolor: RULE, zerolinecolor: "#b6bec9", hoverformat: ",.2f", ticklabelstandoff: 4,
  };
}

function trace(series, before, labels) {
  const common = { name: literal(series.name), x: labels, y: series.values };
  const steps = { ...common, type: "scatter", mode: labels.length > 1 ? "lines" : "markers" };
  const line = (own) => ({ ...steps, line: { shape: "hvh", ...own } });
  switch (series.style) {
    case "bar": return { ...common, type: "bar", marker: { color: series.colour } };
    case "line": return line({ width: 2, color: series.colour });
    case "dashed": return line({ width: 1.5, color: INK, dash: "4px,2px" });
    case "band": return {
      ...line({ width: 0, color: "#b6bec9" }), showlegend: false, fillcolor: "#77859a26",
      fill: before?.style === "band" ? "tonexty" : "none",
    };
  }
}

// Guides are grey, and a colour that a series has chosen is not given to another.
function coloured(allSeries) {
  const free = COLOURS.filter((colour) => !allSeries.some((series) => series.colour === colour));
  let turn = 0;
  const needs = (series) => !series.colour && ["bar", "line"].includes(series.style);
  return allSeries.map((s) => (needs(s) ? { ...s, colour: free[turn++ % free.length] } : s));
}

function plot(box, { labels, series, unit }) {
  const traces = coloured(series)
    .filter((each) => each.style !== "bar" || each.values.some(Boolean))
    .map((each, at, all) => trace(each, all[at - 1], labels));
  return Plotly.newPlot(box, traces, layout({
    height: box.clientHeight,
    barmode: "relative", bargap: labels.length > 48 ? 0 : 0.12, hovermode: "x unified",
    showlegend: true, xaxis: timeAxis(labels, box), yaxis: valueAxis(unit),
  }), CONFIG);
}

function ranking(box, { labels, series, unit, kind }) {
  const room = Math.floor(box.clientWidth / 16);
  const short = (text) => (text.length > room ? `${text.slice(0, room - 1)}…` : text);
  const names = labels.map(literal);
  const traces = coloured(series).map((each) => ({
    type: "bar", orientation: "h", name: literal(each.name), x: each.values, y: names,
    marker: { color: each.colour },
  }));
  const rowHeight = kind === "groups" ? 12 + 10 * series.length : 26;
  return Plotly.newPlot(box, traces, layout({
    height: Math.max(320, 70 + rowHeight * labels.length), bargap: 0.3, hovermode: "y unified",
    barmode: kind === "groups" ? "group" : "relative", xaxis: valueAxis(unit),
    yaxis: {
      type: "category", autorange: "reversed", automargin: true, ticklabelstandoff: 6,
      tickvals: names, ticktext: labels.map(short).map(literal),
    },
  }), CONFIG);
}

function verdicts(box, { labels, series }) {
  const words = ["Passed", "Failed upward", "Failed downward", "Failed both ways"];
  const colours = ["#cfe9de", "#d8434f", "#3f86d4", "#6a3d9a"];
  const cells = {
    type: "heatmap", x: labels, y: series.map((each) => literal(each.name)),
    z: series.map((each) => each.values), zmin: 0, zmax: 3, showscale: false, xgap: 1, ygap: 4,
    text: series.map((each) => each.values.map((value) => words[value])),
    colorscale: colours.map((colour, at) => [at / 3, colour]),
    hovertemplate: "%{y}, %{x}: %{text}<extra></extra>",
  };
  const keys = words.map((name, at) => ({
    name, x: [null], y: [null], mode: "markers",
    marker: { color: colours[at], symbol: "square", size: 12 },
  })).filter((_, at) => series.some((each) => each.values.includes(at)));
  return Plotly.newPlot(box, [cells, ...keys], layout({
    height: 80 + series.length * (series.length > 6 ? 24 : 44), showlegend: true,
    xaxis: timeAxis(labels, box),
    yaxis: { type: "category", autorange: "reversed", automargin: true, showgrid: false },
  }), CONFIG);
}

function listing(box, { headings, rows, labels }) {
  const row = (tag, cells) => element("tr", {}, ...cells.map(
    (text, at) => element(tag, { className: at < labels ? "" : "number" }, text),
  ));
  const body = element("tbody");
  for (const cells of rows) body.append(row("td", cells));
  box.append(element("table", {}, element("thead", {}, row("th", headings)), body));
}
