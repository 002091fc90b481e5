// Draws the network, coloured by LMP, with a slider for the interval.

const PRICE_COLOURS = [[0, "#2b4c9b"], [0.25, "#43a7c4"], [0.5, "#f2dc7d"], [0.75, "#ee8a3c"], [1, "#a81d45"]];
const NAMED_BUSES = 40;
const SVG_BUSES = 1500;
const NARROW_PIXELS = 440;

function decoded(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Float32Array(bytes.buffer);
}

// The scale fits one interval. On a large network a few extreme buses would wash out the rest.
function priceRange(prices) {
  const sorted = prices.slice().sort();
  const skipped = Math.floor(sorted.length / 100);
  const [low, high] = [sorted[skipped], sorted.at(-1 - skipped)];
  const padding = Math.max(0, 5 - (high - low)) / 2;
  return { cmin: low - padding, cmax: high + padding };
}

// A name goes to the right of its bus, unless another bus is there.
function labelSides(x, y) {
  const span = (values) => Math.max(...values) - Math.min(...values);
  const size = Math.max(span(x), span(y));
  const blocked = (bus, side) => x.some((_, other) => {
    const along = side * (x[other] - x[bus]);
    return along > 0 && along < size / 5 && Math.abs(y[other] - y[bus]) < size / 30;
  });
  return x.map((_, bus) =>
    !blocked(bus, 1) ? "middle right" : !blocked(bus, -1) ? "middle left" : "bottom center");
}

async function map(box, { labels, first_shown, buses, x, y, branches, binding, lmp }) {
  const prices = decoded(lmp);
  const few = buses.length <= NAMED_BUSES;
  const webgl = buses.length > SVG_BUSES && element("canvas").getContext("webgl");
  const type = webgl ? "scattergl" : "scatter";
  const lines = (ends, line) => ({
    type, mode: "lines", line, hoverinfo: "skip",
    x: ends.flatMap(([from, to]) => [x[from], x[to], null]),
    y: ends.flatMap(([from, to]) => [y[from], y[to], null]),
  });
  const network = lines(branches, { color: "#c3ccd8", width: few ? 1.5 : 0.6 });
  const names = buses.map(literal);
  const sides = few ? labelSides(x, y) : "middle right";
  const points = (color) => ({
    type, x, y, text: names, mode: few ? "markers+text" : "markers", cliponaxis: false,
    textposition: sides, textfont: { size: 11, color: INK },
    hovertemplate: "%{text}: %{marker.color:$,.2f}<extra></extra>",
    marker: {
      color, ...priceRange(color), colorscale: PRICE_COLOURS,
      size: Math.max(4, Math.min(15, 110 / Math.sqrt(buses.length))),
      line: { color: "#fff", width: few ? 1.5 : 0 },
      colorbar: {
        title: { text: "$/MWh" }, thickness: 10, len: 0.8, outlinewidth: 0,
        orientation: box.clientWidth < NARROW_PIXELS ? "h" : "v",
      },
    },
  });

  const canvas = element("div");
  const clock = element("output");
  const slider = element("input", {
    type: "range", min: 0, max: labels.length - 1, value: first_shown, ariaLabel: "Interval",
  });
  box.append(canvas, element("div", { className: "slider" }, slider, clock));
  const frame = layout({
    height: 440, showlegend: false, hovermode: "closest", dragmode: few ? false : "zoom",
    xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x" }, uirevision: "kept",
    margin: { l: few ? 50 : 8, r: few ? 40 : 8, t: 8, b: 8 },
  });
  const show = () => {
    const at = slider.valueAsNumber;
    clock.value = labels[at];
    const bound = lines(binding[at], { color: "#d8434f", width: 3.5 });
    const now = prices.subarray(at * buses.length, (at + 1) * buses.length);
    return Plotly.react(canvas, [network, bound, points(now)], frame, CONFIG);
  };
  let pending;
  slider.addEventListener("input", () => {
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(show);
  });
  await show();
}
