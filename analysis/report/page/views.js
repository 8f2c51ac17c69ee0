// How views changed from round to round.

const PATH_ROUNDS = 40;

function viewsSection(view) {
  const { content, cell } = view;
  const title = heading(2, "Through the rounds");
  const rows = content.cells.filter((each) => each.target_kind === cell.target_kind).flatMap((each) => each.rounds);
  if (!rows.length) return [title, note("Nobody gave a point forecast for these targets.")];
  const targets = unique([...rows].sort((a, b) => time(b.target_start) - time(a.target_start)).map((row) => row.target_period));
  const single = chooser("Target", targets, (target) => targetChart(target, rows, view));
  const own = cell.rounds.at(-1)?.target_period;
  if (own && own !== targets[0]) single.choose(own);
  return [title, pathsChart(rows, view), heading(3, "One target's forecast"), single];
}

function pathsChart(all, { content, cell, unit }) {
  const rounds = unique(all.map((row) => row.round)).sort().slice(-PATH_ROUNDS);
  const point = (row, name, value) => ({ name, value, time: time(row.target_start), label: row.target_period });
  const paths = all.filter((row) => rounds.includes(row.round)).map((row) => point(row, row.round, row.mean));
  const [start, end] = [Math.min, Math.max].map((pick) => pick(...paths.map((row) => row.time)));
  const outcomes = content.releases
    .filter((row) => row.target_kind === cell.target_kind).map((row) => point(row, "outcome", row.first))
    .filter((row) => row.time >= start && row.time <= end);
  const caption = `Each thin line is one of the last ${counted(rounds.length, "round")}' means.`.replace("1 round'", "round's");
  return chart("Successive rounds against the outcome", caption, (width) => {
    const values = (rows) => rows.map((row) => row.value);
    const domain = calmRange([], ...calmRange(values(outcomes.length > 3 ? outcomes : paths)), ...calmRange(values(paths)));
    const [x, y] = [timeAxis("Target period", width, paths), valueAxis(unit, domain)];
    const names = ["earlier rounds", rounds.at(-1), "outcome"];
    const rows = [...paths, ...outcomes].map((row) => ({ ...row, kind: names.includes(row.name) ? row.name : names[0] }));
    const isShown = (_, index) => rows.some((row) => row.kind === names[index]);
    const legend = { symbolType: "stroke", symbolSize: 400 };
    const by = (range) => ({ field: "kind", type: "nominal", scale: { domain: names.filter(isShown), range: range.filter(isShown) }, legend });
    const strokeWidth = { condition: { test: "datum.kind === 'earlier rounds'", value: 1 }, value: 2.5 };
    const color = by([SKY, ORANGE, INK]);
    return {
      data: { values: rows },
      layer: [
        { mark: "line", encoding: { x, y, color, detail: { field: "name" }, strokeWidth, strokeDash: by([DASHES[0], DASHES[1], DASHES[0]]) } },
        { mark: { type: "circle", size: 14, opacity: 0.8 }, encoding: { x, y, color, tooltip: TOOLTIP } },
        ...beyondLayers(rows, domain, x, y),
      ],
    };
  });
}

function targetChart(target, all, { variable, content, cell, unit }) {
  const rounds = all.filter((row) => row.target_period === target).sort((a, b) => time(a.day) - time(b.day));
  const means = rounds.map((row) => ({ name: "simple mean", time: time(row.day), label: row.round, value: row.mean }));
  const live = content.live.filter((row) => row.target_period === target)
    .map((row) => ({ name: "live", time: time(row.as_of), label: row.as_of, value: row.value }));
  const times = [...means, ...live].map((row) => row.time);
  const span = [Math.min(...times) - 1.3e9, Math.max(...times) + 1.3e9];
  const outcome = rounds[0].outcome == null ? [] : span.map((at) => ({ name: "outcome", time: at, label: target, value: rounds[0].outcome }));
  const rows = [...live, ...means, ...outcome];
  const drawn = chart("", `The forecast for ${target}, by the day on which it was made.`, (width) => {
    const domain = calmRange([], ...rows.map((row) => row.value));
    const colours = [[live, BLUE], [means, ORANGE], [outcome, INK]].filter(([own]) => own.length).map(([, colour]) => colour);
    const spec = lines(rows, width, { xTitle: "Day", unit, colours, domain });
    const { x, y, color } = spec.layer[0].encoding;
    Object.assign(x, timeAxis("Day", width, span.map((at) => ({ time: at, label: "a month" }))));
    x.scale.domain = span;
    const marks = { data: { values: [...live, ...means] }, mark: { type: "circle", size: 45, opacity: 1 }, encoding: { x, y, color, tooltip: TOOLTIP } };
    return { ...spec, layer: [spec.layer[0], marks] };
  });
  const isUsualKind = cell.target_kind === content.cells[0].target_kind;
  const lacksHistory = isUsualKind && variable.has_outcomes && !INDEX.as_of && unique(content.live.map((row) => row.as_of)).length < 2;
  const command = ["live", "--history", "--survey", variable.survey, "--variable", variable.variable];
  return [drawn, lacksHistory && missing("To see the live forecast move between the rounds, run", ...command)];
}
