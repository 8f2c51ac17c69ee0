// How uncertain the outcomes are, and how uncertain the forecasters say they are.

function revisionsSection(view) {
  const { content, cell, unit } = view;
  const title = heading(2, "Data revisions");
  const rows = content.releases
    .filter((row) => row.target_kind === cell.target_kind && row.is_first_release)
    .map((row) => ({ name: "revision", time: time(row.target_start), label: row.target_period, value: row.latest - row.first }));
  if (!rows.length) {
    return [title, notLoaded("The warehouse has no true first releases of this outcome.", view, "vintages")];
  }
  const [size, drift] = [rows.map((row) => Math.abs(row.value)), rows.map((row) => row.value)].map(average);
  return [
    title,
    chart(
      "From first release to latest",
      `Over ${counted(rows.length, "period")} the average revision was ${figureOf(drift)}, and its average size ` +
      `${figureOf(size)}. Forecasts are scored against the first release.`,
      (width) => sticks(rows, width, { xTitle: "Period", unit: ["Latest less first release", `(${unit})`] }),
    ),
  ];
}

function uncertaintySection(view) {
  const { content, cell, unit } = view;
  const title = heading(2, "Uncertainty");
  const newest = (other) => time(other.histograms.rounds.at(-1).round_start);
  const distance = (other) => Math.abs(other.horizon - Math.max(cell.horizon, 3)); // a year that is nearly over says little
  const [nearest] = cell.histograms ? [cell] : content.cells
    .filter((other) => other.histograms)
    .sort((a, b) => newest(b) - newest(a) || distance(a) - distance(b));
  const series = (rounds, name) =>
    rounds.map((round) => ({ name, time: time(round.round_start), label: round.round, value: round[name] }));
  const spreads = (rows, unit) => (width) => lines(rows, width, { xTitle: "Round", unit: ["Standard deviation", `(${unit})`], hasZero: true });
  if (!nearest) {
    return [
      title,
      cell.rounds.some((round) => round.disagreement != null) &&
        chart("Disagreement", "How far the point forecasts lie apart.", spreads(series(cell.rounds, "disagreement"), unit)),
      notLoaded("The warehouse has no histograms of this variable.", view, "histograms"),
    ];
  }
  const { rounds, pool, before, pits } = nearest.histograms;
  const own = unitOf(view.variable, nearest);
  return [
    title,
    nearest !== cell && paragraph("notice", `This horizon has no histograms. These are for ${horizonName(nearest)}.`),
    chart(
      "Uncertainty against disagreement",
      "Uncertainty is the spread of each forecaster's own histogram. Disagreement is how far their point forecasts lie apart.",
      spreads([...series(rounds, "uncertainty"), ...series(rounds, "disagreement")].filter((row) => row.value != null), own),
    ),
    pool.length
      ? block("pair", poolChart(pool, before, own), pits.length ? calibrationChart(pits) : notLoaded("Calibration needs outcomes.", view))
      : missing("No up-to-date pooled density is stored. Run", "densities", ...optionsOf(view.variable, nearest)),
  ];
}

/** Heights are probability per unit, so that rounds with different bins can be compared. */
function poolChart(pool, before, unit) {
  const bins = (own) => own.filter((bin, index) =>
    own.slice(0, index + 2).some((each) => each.probability > 0.002) && own.slice(Math.max(index - 1, 0)).some((each) => each.probability > 0.002),
  ).map((bin) => ({
    ...bin,
    name: `${bin.round}, for ${bin.target_period}`,
    label: `${bin.lower_edge} to ${bin.upper_edge}${bin.is_open ? " (an open end)" : ""}`,
    value: bin.probability,
    height: bin.probability / (bin.upper_edge - bin.lower_edge),
  }));
  const [now, then] = [bins(pool), bins(before)];
  return chart(
    `The pooled histogram for ${pool[0].target_period}`,
    `The average of the histograms of round ${pool[0].round}${then.length ? `; the dashed line is that of ${before[0].round}` : ""}.`,
    () => {
      const x = { field: "lower_edge", type: "quantitative", title: unit, scale: { nice: false, zero: false } };
      const y = { field: "height", type: "quantitative", title: "Probability per unit", axis: { format: "%", tickCount: 5 } };
      const names = unique([...now, ...then].map((bin) => bin.name));
      const color = { field: "name", type: "nominal", scale: { domain: names, range: [SKY, INK] }, legend: { symbolType: "square" } };
      const tooltip = [{ field: "name", title: "Round" }, { field: "label", title: "Range" }, { field: "value", type: "quantitative", format: ".1%", title: "Probability" }];
      const outline = [...then, ...then.slice(-1).map((bin) => ({ name: bin.name, height: bin.height, lower_edge: bin.upper_edge }))];
      return {
        layer: [
          { data: { values: now }, mark: { type: "rect", stroke: "#fff" }, encoding: { x, x2: { field: "upper_edge" }, y, y2: { datum: 0 }, color, tooltip } },
          ...(then.length ? [{ data: { values: outline }, mark: { type: "line", interpolate: "step-after", strokeDash: DASHES[1] }, encoding: { x, y, color } }] : []),
        ],
      };
    },
  );
}

function calibrationChart(pits) {
  const share = (test) => pits.filter(({ pit }) => test(pit)).length / pits.length;
  const rows = ["lowest", "second", "middle", "fourth", "highest"].map((label, fifth) => ({
    label, value: share((pit) => Math.min(Math.floor(5 * pit), 4) === fifth),
  }));
  return chart(
    "Its calibration",
    `Its central 80% held ${percent(share((pit) => pit >= 0.1 && pit <= 0.9))} of ${counted(pits.length, "outcome")}. ` +
    "Tall outer bars mean overconfidence.",
    () => columns(rows, "The fifth of the density that the outcome fell in", "Share of outcomes", 0.2),
  );
}
