// Drawing Vega-Lite charts. The colours are Okabe and Ito's, and lines differ in their dashes too.

const [BLUE, ORANGE, GREEN, PINK, SKY, RED, INK, GREY] = [
  "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#1c2430", "#8a93a2",
];
const DASHES = [[1, 0], [6, 3], [2, 2], [9, 3, 2, 3], [1, 0], [4, 4]];
const CONFIG = {
  font: "system-ui, Helvetica, Arial, sans-serif",
  aria: false,
  view: { stroke: null },
  axis: {
    labelFontSize: 11, titleFontSize: 12, titleFontWeight: "normal", labelColor: "#596273", titleColor: "#596273",
    gridColor: "#eceff3", domainColor: "#b8bfca", tickColor: "#b8bfca", titleLimit: 300,
  },
  axisX: { grid: false },
  legend: { orient: "top", title: null, labelFontSize: 12, labelLimit: 240, symbolStrokeWidth: 2, offset: 8 },
  title: { anchor: "start", fontSize: 11, color: RED },
};

const waiting = [];
let isDrawing = false;

/** A figure whose chart is drawn once it is on the page. `specFor` gets the width. */
function chart(title, caption, specFor) {
  const holder = block("chart");
  Object.assign(holder, { specFor, fileName: title || "chart" });
  holder.setAttribute("role", "figure");
  holder.setAttribute("aria-label", title || caption);
  enqueue(holder);
  return element("figure", {}, title && heading(3, title), caption && note(caption), holder);
}

/** One chart at a time, so that the first is seen while the others are drawn. */
async function enqueue(holder) {
  waiting.push(holder);
  if (isDrawing) return;
  isDrawing = true;
  document.body.dataset.state = "drawing";
  try {
    while (waiting.length) {
      await new Promise((resume) => setTimeout(resume));
      const next = waiting.shift();
      if (next.isConnected && next.clientWidth) await draw(next).catch(reportError);
    }
  } finally {
    isDrawing = false;
    document.body.dataset.state = "ready";
  }
}

const drawn = new Set();

async function draw(holder) {
  for (const old of drawn) {
    if (old === holder || !old.isConnected) {
      old.result.finalize();
      drawn.delete(old);
    }
  }
  const width = holder.clientWidth;
  const spec = holder.specFor(width);
  const size = spec.facet ? {} : { width, height: 240, autosize: { type: "fit-x", contains: "padding" } };
  const label = INDEX.is_simulated ? { title: "SIMULATED DATA" } : {};
  holder.result = await vegaEmbed(holder, { ...size, ...label, ...spec, config: CONFIG }, {
    mode: "vega-lite",
    renderer: "svg",
    actions: { export: true, source: false, compiled: false, editor: false },
    scaleFactor: 2,
    downloadFileName: holder.fileName,
  });
  holder.querySelector(".vega-actions").append(element("a", { href: "#", onclick: (event) => saveData(event, spec, holder) }, "Save as CSV"));
  holder.drawnWidth = width;
  drawn.add(holder);
}

/** The rows of all a chart's layers. Text that a spreadsheet would run as a formula is guarded. */
function saveData(event, spec, { fileName }) {
  event.preventDefault();
  const layers = [spec, ...(spec.layer ?? [])].flatMap((layer) => layer.data?.values ?? []);
  const rows = unique(layers).filter((row) => row.label != null);
  const keys = unique(["label", "name", "value", ...rows.flatMap(Object.keys)])
    .filter((key) => rows.some((row) => row[key] != null) && /^(label|name|value|(lower|upper)_.*)$/.test(key));
  const cell = (value) =>
    typeof value === "string" ? `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"` : value ?? "";
  const text = unique([keys, ...rows.map((row) => keys.map((key) => row[key]))].map((line) => line.map(cell).join(",")));
  const href = URL.createObjectURL(new Blob([`${text.join("\r\n")}\r\n`], { type: "text/csv" }));
  element("a", { href, download: `${INDEX.is_simulated ? "SIMULATED " : ""}${fileName}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => [...drawn].filter((each) => each.clientWidth && each.clientWidth !== each.drawnWidth).forEach(enqueue), 200);
});

const time = (day) => Date.parse(day);

function timeAxis(title, width, rows) {
  const days = rows.map((row) => row.time);
  const years = (Math.max(...unique(days)) - Math.min(...unique(days))) / 3.156e10;
  const most = Math.max(Math.floor(width / 80), 2);
  const isQuarterly = rows.every((row) => /Q\d$/.test(row.label));
  const months = [...(isQuarterly ? [] : [1]), 3, 6, 12].find((step) => (12 * years) / step <= most) ?? 12;
  const ticks = years < 2.5 && rows.some((row) => row.label.length > 4)
    ? { format: isQuarterly ? "%YQ%q" : "%b %Y", tickCount: { interval: "month", step: months } }
    : { format: "%Y", tickCount: { interval: "year", step: [1, 2, 5, 10, 20].find((step) => years / step <= most) ?? 50 } };
  return { field: "time", type: "temporal", title, scale: { type: "utc" }, axis: { ...ticks, labelFlush: false } };
}

/** The range of the values, without the few that would flatten all the others, such as those of 2020. */
function calmRange(values, ...always) {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  const at = (share) => sorted[Math.round(share * (sorted.length - 1))];
  const reach = 2.5 * (at(0.9) - at(0.1)) || Infinity;
  const kept = sorted.filter((value) => value >= at(0.1) - reach && value <= at(0.9) + reach);
  const ends = [kept[0], kept.at(-1), ...always].filter(Number.isFinite);
  const [low, high] = ends.length ? [Math.min(...ends), Math.max(...ends)] : [0, 1];
  const margin = 0.06 * (high - low) || 0.1 * Math.abs(high) || 1;
  return [low === 0 ? 0 : low - margin, high + margin];
}

const valueAxis = (title, domain) => ({
  field: "value", type: "quantitative", title,
  axis: { tickCount: 6, ...(Math.max(...domain.map(Math.abs)) >= 1e9 ? { format: "~e" } : {}) },
  scale: { domain, clamp: true, nice: false, zero: false },
});

const TOOLTIP = [
  { field: "label", title: "Period" }, { field: "name", title: "Series" },
  { field: "value", title: "Value", type: "quantitative", format: ",.6~r" },
];

/** Triangles at the edge for the values beyond it. The furthest on each side says what it is. */
function beyondLayers(rows, [low, high], x, y) {
  return [[rows.filter((row) => row.value > high), 1], [rows.filter((row) => row.value != null && row.value < low), -1]]
    .filter(([beyond]) => beyond.length)
    .flatMap(([beyond, sign]) => [
      {
        data: { values: beyond },
        mark: { type: "point", shape: sign > 0 ? "triangle-up" : "triangle-down", filled: true, color: INK, size: 45 },
        encoding: { x, y, tooltip: TOOLTIP },
      },
      {
        data: { values: [beyond.reduce((a, b) => (sign * b.value > sign * a.value ? b : a))] },
        mark: { type: "text", align: "right", dx: -10, dy: sign * 6, fontSize: 11, color: INK },
        encoding: { x, y, text: { field: "value", type: "quantitative", format: ".3~r" } },
      },
    ]);
}

function keyed(names, colours, width) {
  const legend = { columns: width < 600 ? 2 : 6, symbolType: "stroke", symbolSize: 400, symbolOpacity: 1 };
  const dash = (name, index) => (name === "outcome" ? DASHES[0] : name === "simple mean" ? DASHES[1] : DASHES[index]);
  return {
    color: { field: "name", type: "nominal", scale: { domain: names, range: colours }, legend },
    strokeDash: { field: "name", type: "nominal", scale: { domain: names, range: names.map(dash) }, legend },
  };
}

const LINE_WIDTH = { condition: { test: "datum.name === 'outcome'", value: 1 }, value: 2 };
const zeroRule = { data: { values: [{}] }, mark: { type: "rule", color: GREY }, encoding: { y: { datum: 0, type: "quantitative" } } };

/** Rows are {time, label, name, value}. */
function lines(rows, width, { xTitle, unit, colours = [BLUE, ORANGE, GREEN, PINK, SKY, RED], domain, hasZero }) {
  domain ??= calmRange(rows.map((row) => row.value), hasZero ? 0 : null);
  const [x, y] = [timeAxis(xTitle, width, rows), valueAxis(unit, domain)];
  const { color, strokeDash } = keyed(unique(rows.map((row) => row.name)), colours, width);
  const isSparse = unique(rows.map((row) => row.time)).length < 20;
  return {
    data: { values: rows },
    layer: [
      ...(hasZero ? [zeroRule] : []),
      { mark: { type: "line", strokeJoin: "round" }, encoding: { x, y, color, strokeDash, strokeWidth: LINE_WIDTH } },
      {
        mark: { type: "circle", size: isSparse ? 25 : 60, opacity: Number(isSparse) },
        encoding: { x, y, color, tooltip: TOOLTIP },
      },
      ...beyondLayers(rows, domain, x, y),
    ],
  };
}

/** Rows are {time, label, name, value}, drawn as sticks from zero. */
function sticks(rows, width, { xTitle, unit, colours = [BLUE, ORANGE], domain }) {
  domain ??= calmRange(rows.map((row) => row.value), 0);
  const [x, y] = [timeAxis(xTitle, width, rows), valueAxis(unit, domain)];
  const names = unique(rows.map((row) => row.name));
  const color = { field: "name", type: "nominal", scale: { domain: names, range: colours }, legend: names[1] ? {} : null };
  const strokeWidth = Math.min(Math.max((0.6 * width * names.length) / rows.length, 1), 14);
  return {
    data: { values: rows },
    layer: [
      zeroRule,
      { mark: { type: "rule", strokeWidth }, encoding: { x, y, y2: { datum: 0 }, color, tooltip: TOOLTIP } },
      ...beyondLayers(rows, domain, x, y),
    ],
  };
}

/** Rows are {label, value}, with values that are shares. */
function columns(rows, xTitle, yTitle, level) {
  const x = { field: "label", type: "ordinal", sort: null, title: xTitle, axis: { labelAngle: rows.length > 6 ? -45 : 0 } };
  const y = { field: "value", type: "quantitative", title: yTitle, axis: { format: "%", tickCount: 5 } };
  const tooltip = [{ field: "label", title: "Range" }, { field: "value", type: "quantitative", format: ".1%", title: "Share" }];
  const rule = { data: { values: [{ value: level }] }, mark: { type: "rule", strokeDash: [6, 3] }, encoding: { y } };
  return {
    layer: [
      { data: { values: rows }, mark: { type: "bar", color: BLUE }, encoding: { x, y, tooltip } },
      ...(level ? [rule] : []),
    ],
  };
}
