// The page's scripts are joined into one module. This one has text, tables and controls.
// Strings only ever become text nodes, so nothing in the data can be markup.

/** Frames arrive as columns, and become lists of rows. */
function revive(key, value) {
  if (!value?.$columns) return value;
  const columns = Object.entries(value.$columns);
  return (columns[0]?.[1] ?? []).map((_, row) => Object.fromEntries(columns.map(([name, all]) => [name, all[row]])));
}

const INDEX = JSON.parse(document.getElementById("index").textContent, revive);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}

const paragraph = (className, ...children) => element("p", { className }, ...children);
const note = (...children) => paragraph("note", ...children);
const heading = (level, text) => element(`h${level}`, {}, text);
const block = (className, ...children) => element("div", { className }, ...children);
const unique = (values) => [...new Set(values)];
const average = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const quoted = (word) => (/^[\w.:=,+/-]+$/.test(word) ? word : `'${String(word).replaceAll("'", "'\\''")}'`);

/** Why there is nothing to show, and the command that fills it. */
function missing(reason, ...command) {
  const needsRealData = INDEX.is_simulated && ["refresh", "nowcast"].includes(command[0]);
  const database = needsRealData || INDEX.warehouse === "forecrowd.duckdb" ? [] : ["--db", INDEX.warehouse];
  const text = ["forecrowd", ...command, ...database].map(quoted).join(" ");
  return paragraph("notice", `${reason} `, element("code", {}, text), needsRealData && " (on real data: the demo has none)");
}

/** The same where outcomes, or `what` else, must come from outside. An added survey's come from its owner. */
function notLoaded(reason, { variable }, what = "outcomes") {
  if (!Object.hasOwn(INDEX.credits, variable.survey)) {
    const files = what === "histograms" ? ["FILE", "--map", "MAP"] : ["--outcomes", "FILE"];
    return missing(`${reason} If you have ${what}, add them with`, "add", "--survey", variable.survey, ...files);
  }
  if (what === "histograms") return missing(`${reason} If its survey asks for them, they are loaded by`, "refresh");
  if (!variable.outcome_series) return paragraph("notice", `${reason} The catalogue names no series of outcomes for it.`);
  return missing(`${reason} They come from ${variable.outcome_series}, and are loaded by`, "refresh");
}

function fixed(value, digits = 2) {
  if (value == null) return "";
  const text = Math.abs(value) < 1e15
    ? value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits, useGrouping: "min2" })
    : value.toExponential(2);
  return (/[1-9]/.test(text) ? text : text.replace("-", "")).replace("-", "−");
}

const ratioOf = (value, digits = 3) => (value >= 1e6 ? value.toExponential(1) : fixed(value, value >= 100 ? 0 : digits));

/** Enough decimals to show two digits of a number of this size. */
const decimalsFor = (size) =>
  Math.abs(size) >= 100 ? 0 : Math.min(Math.max(1 - Math.floor(Math.log10(Math.abs(size) || 1)), 2), 14);
const figureOf = (value) => fixed(value, decimalsFor(value));
const percent = (value) => (value == null ? "" : `${(100 * value).toFixed(0)}%`);
const yesNo = (value) => (value == null ? "" : value ? "yes" : "no");

/** A column is {title, key} and, for a number, its `format`. A click on a title sorts by it. */
function table(rows, columns, { isMarked = () => false, choose } = {}) {
  const body = element("tbody");
  const fill = (ordered) => body.replaceChildren(...ordered.map(line));
  const className = (column) => column.className ?? (column.format ? "number" : "");

  function line(row) {
    const cells = columns.map((column) => {
      const content = column.format ? column.format(row[column.key], row) : row[column.key];
      return element("td", { className: className(column) }, content);
    });
    const made = element("tr", { className: isMarked(row) ? "marked" : "" }, cells);
    if (choose) {
      made.classList.add("choosable");
      made.onclick = () => choose(row);
    }
    return made;
  }

  const titles = columns.map((column) => {
    const title = element("th", { className: className(column), scope: "col" });
    const onclick = () => {
      const sign = title.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      titles.forEach((other) => other.removeAttribute("aria-sort"));
      title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      fill([...rows].sort((a, b) => compare(a[column.key], b[column.key], sign)));
    };
    title.append(element("button", { type: "button", onclick }, column.title));
    return title;
  });
  fill(rows);
  return block("table", element("table", {}, element("thead", {}, element("tr", {}, titles)), body));
}

function compare(a, b, sign) {
  if (a == null || b == null) return (a == null) - (b == null);
  return sign * (typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : a - b);
}

/** A list to choose from, above whatever `draw` makes of the choice. */
function chooser(title, options, draw, label = String) {
  const shown = block("");
  const select = element("select", {}, options.map((option) => element("option", {}, label(option))));
  const update = () => shown.replaceChildren(...[draw(options[select.selectedIndex])].flat().filter(Boolean));
  select.onchange = update;
  update();
  const made = block("", block("controls", element("label", {}, `${title} `, select)), shown);
  made.choose = (option) => {
    select.selectedIndex = options.indexOf(option);
    update();
  };
  return made;
}
