// The three selectors, and the sections that follow them.

const PACKS = document.querySelectorAll(".pack");
const [surveys, variables, horizons] = ["survey", "variable", "horizon"].map((id) => document.getElementById(id));
const PERIODS = { quarter: /^\d{4}Q\d$/, month: /^\d{4}-\d\d$/, year: /^\d{4}$/ };
const SECTIONS = {
  forecast: forecastSection, scores: scoresSection, panel: panelSection, revisions: revisionsSection,
  uncertainty: uncertaintySection, data: dataSection,
};

async function unpack(index) {
  const bytes = Uint8Array.from(atob(PACKS[index].textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return JSON.parse(await new Response(stream).text(), revive);
}

function fill(id, parts) {
  document.getElementById(id).replaceChildren(...parts.flat().filter(Boolean));
}

function offer(select, options) {
  const before = select.value;
  select.replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
  if (options.some(([value]) => value === before)) select.value = before;
}

const keyOf = (cell) => `${cell.target_kind} ${cell.horizon}`;
const optionsOf = (variable, { target_kind: kind }) => [
  "--survey", variable.survey, "--variable", variable.variable, ...(kind === "rolling" ? [] : ["--target-kind", kind]),
];

function horizonName({ target_kind: kind, horizon, rounds, histograms }) {
  const [{ round, target_period: target }] = rounds.length ? rounds : histograms?.rounds ?? [{}];
  const periodOf = (label) => Object.keys(PERIODS).find((name) => PERIODS[name].test(label));
  const period = periodOf(round) || (kind === "rolling" && periodOf(target)) || "period";
  if (kind === "rolling") return horizon ? `${counted(horizon, period)} ahead` : `the current ${period}`;
  return `the calendar year that ends ${horizon ? `${counted(horizon, period)} ahead` : `in the current ${period}`}`;
}

/** A calendar year's growth is not the rolling rate that the catalogue's unit describes. */
function unitOf(variable, cell) {
  const unit = variable.unit || "the variable's unit";
  return cell.target_kind === "rolling" ? unit : unit.replace(/, (annualised|year on year)$/, "");
}

let chosen;

async function chooseVariable() {
  const index = INDEX.variables.findIndex((each) => each.survey === surveys.value && each.variable === variables.value);
  const request = (chosen = { variable: INDEX.variables[index] });
  document.body.dataset.state = "drawing";
  request.content = await unpack(index);
  if (request !== chosen) return;
  const cells = request.content.cells.sort((a, b) => b.target_kind.localeCompare(a.target_kind) || a.horizon - b.horizon);
  offer(horizons, cells.map((cell) => [keyOf(cell), horizonName(cell)]));
  const current = request.content.outlook.map(keyOf);
  if (!current.includes(horizons.value)) horizons.value = cells.map(keyOf).find((key) => current.includes(key)) ?? horizons.value;
  chooseHorizon();
}

function chooseHorizon() {
  const { variable, content } = chosen;
  if (!content) return;
  const cell = content.cells.find((each) => keyOf(each) === horizons.value);
  const view = { variable, content, cell, unit: unitOf(variable, cell), options: optionsOf(variable, cell) };
  view.chooseHorizon = (row) => {
    horizons.value = keyOf(row);
    chooseHorizon();
  };
  for (const [id, section] of Object.entries(SECTIONS)) fill(id, section(view));
  if (!isDrawing) document.body.dataset.state = "ready";
}

function chooseSurvey() {
  const name = ({ variable, description, has_outcomes: hasOutcomes, is_current: isCurrent }) =>
    (description?.startsWith(variable) ? description : description ? `${variable}: ${description}` : variable) +
    (!hasOutcomes ? " (no outcomes)" : isCurrent ? "" : " (ended)");
  offer(variables, INDEX.variables.filter((each) => each.survey === surveys.value).map((each) => [each.variable, name(each)]));
  return chooseVariable();
}

surveys.onchange = chooseSurvey;
variables.onchange = chooseVariable;
horizons.onchange = chooseHorizon;
offer(surveys, unique(INDEX.variables.map((each) => each.survey)).map((name) => [name, name]));
if (INDEX.variables.length) {
  await chooseSurvey();
} else {
  fill("forecast", [missing("The warehouse holds no survey. Load one with", "refresh")]);
  fill("data", dataSection());
}
fill("nowcast", nowcastSection());
fill("studies", studiesSection());
if (!isDrawing) document.body.dataset.state = "ready";
