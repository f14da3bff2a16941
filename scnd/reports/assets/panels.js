// The selected plan in numbers, and the tables over all plans.
const valid = view.points.filter((point) => !point.faults.length && !point.values.includes(null));
const chosen = sites.echelons.some((echelon) => echelon.chosen);
// The sites that plans open or, if there are none, all that could ship anything.
const decided = upTo(sites.ids.length).filter((site) => (chosen ? echelonOf(site).chosen : !isLast(site)));
const decidedIn = (plan) => {
  const open = new Set(plan.open);
  return decided.filter((site) => open.has(site));
};
const proofOf = (plan) => (plan.gap === 0 ? "proved" : plan.gap === null ? "no bound" : percent(plan.gap));

function drawValues() {
  const plan = state.selected;
  const tile = (name, value, remark) =>
    html("div", {}, html("span", {}, name), html("b", {}, value), html("span", {}, remark));
  const tiles = view.objectives.map((name, at) => {
    const value = plan.values[at];
    const best = signOf(at) * smallest(valid.map((point) => signOf(at) * point.values[at]));
    const remark = value === null || !valid.length ? "" : !differs(value, best) ? "the best found"
      : `${best ? signed((value - best) / Math.abs(best), percent) : signed(value)} from the best`;
    return tile(name, number(value), remark);
  });
  const meaning = plan.gap === 0 ? (view.asked > 1 ? "efficient" : "optimal")
    : plan.gap === null ? "not proved" : `bound ${number(plan.bound)}`;
  byId("values").replaceChildren(...present([
    tiles,
    view.has_plans && tile(chosen ? "open sites" : "sites in use", `${decidedIn(plan).length}`, `of ${decided.length}`),
    plan !== view.current && tile("gap", proofOf(plan), meaning),
  ]));
  const faults = plan === view.current ? [] : plan.faults;
  byId("faults").replaceChildren(...faults.map((fault) => html("li", {}, fault)));
}

function drawParts() {
  const plan = state.selected;
  fill("parts", Object.entries(plan.detail?.parts ?? {}).map(([objective, parts]) => {
    const total = plan.values[view.objectives.indexOf(objective)];
    const most = largest(parts.map(([, amount]) => amount)) || 1;
    const rows = parts.map(([name, amount]) =>
      [name, bar(amount / most, BLUE), number(amount), total ? percent(amount / total) : ""]);
    return [html("h3", {}, objective), table([], rows, ["Total", "", number(total), ""])];
  }));
}

function drawLoads() {
  const { detail, open } = state.selected;
  if (!detail) return fill("loads");
  const loads = new Map(detail.loads.map(([site, ...load]) => [site, load]));
  const { through } = traffic(detail.lanes);
  const used = [...new Set([...open, ...loads.keys()])];
  const share = (site) => (loads.get(site)?.[1] ? loads.get(site)[0] / loads.get(site)[1] : 0);
  const groups = sites.echelons.map((echelon, level) => {
    const members = used.filter((site) => sites.echelon[site] === level)
      .sort((a, b) => share(b) - share(a) || through[b] - through[a]);
    if (!members.length) return null;
    const all = sites.echelon.filter((other) => other === level).length;
    const heading = html("h3", {}, `${echelon.name}: ${members.length} of ${all} ${echelon.chosen ? "open" : "in use"}`);
    if (!members.some((site) => loads.has(site))) return [heading, chips(members, "", 200)];
    return [heading, table([], members.map((site) => {
      const [load, capacity] = loads.get(site) ?? [null, null];
      if (capacity === null) {
        return [sites.labels[site], "", "", through[site] ? `${number(through[site])} units` : "idle"];
      }
      return [sites.labels[site], bar(share(site), sites.colours[site]), percent(share(site)),
        `${number(load)} of ${number(capacity)}`];
    }))];
  });
  fill("loads", used.length ? scrolling(groups) : html("p", { class: "quiet" }, "None."),
    used.some(share) && caption(`Load against capacity${sites.echelons.length > 2 ? ", in the period and item where the site is fullest" : ""}.`));
}

function drawPeriods() {
  const series = Object.entries(state.selected.detail?.periods ?? {});
  if (!series.length) return fill("periods");
  const chart = canvas(1280, 210, "Quantities in each period");
  const colours = ["#c5ccd6", BLUE, ORANGE, GOOD];
  const y = scale([0, ...series.flatMap(([, quantities]) => quantities)], 186, 14, { margin: 0, count: 4 });
  const slot = 1210 / view.periods.length;
  const width = Math.min(44, (0.8 * slot) / series.length);
  const every = Math.ceil(view.periods.length / 16);
  build(chart, {}, [
    y.ticks.map((tick) => [line(60, y(tick), 1270, y(tick), LINE), text(54, y(tick), y.label(tick), "end")]),
    view.periods.map((period, at) => [
      at % every === 0 && text(60 + (at + 0.5) * slot, 200, shorten(period, 12), "middle"),
      series.map(([name, quantities], index) => svg("rect", {
        x: 60 + (at + 0.5) * slot + (index - series.length / 2) * width, y: y(quantities[at]),
        width: 0.9 * width, height: Math.max(0, y(0) - y(quantities[at])), fill: colours[index],
        ...tipped(() => `${name}, period ${period}\n${number(quantities[at])}`),
      })),
    ]),
  ]);
  fill("periods", chart, legend(...series.map(([name], index) => [swatch("square", colours[index]), name])));
}

function drawVariables() {
  const { variables } = state.selected;
  fill("variables", variables.length > 0 &&
    scrolling(table(["Variable", "Value"], variables.map(([name, value]) => [name, number(value)]))));
}

const MOST_ROWS = 40;
function drawSites() {
  const { points } = view;
  if (!view.has_plans || points.length < 2 || !decided.length) return fill("sites");
  const opens = new Map(decided.map((site) => [site, []]));
  points.forEach((point, at) => point.open.forEach((site) => opens.get(site)?.push(at)));
  const count = (site) => opens.get(site).length;
  const varying = decided.filter((site) => count(site) % points.length).sort((a, b) => count(b) - count(a));
  const rows = varying.slice(0, MOST_ROWS);
  const verb = chosen ? "opens" : "uses";
  const lists = html("div", { class: "columns" },
    html("div", { id: "always" }, html("h3", {}, `Every plan ${verb}`),
      chips(decided.filter((site) => count(site) === points.length), "good")),
    html("div", { id: "never" }, html("h3", {}, `No plan ${verb}`), chips(decided.filter((site) => !count(site)))));
  if (!rows.length) return fill("sites", lists);
  const [left, slot, height] = [150, 1070 / points.length, rows.length > 20 ? 14 : 20];
  const bottom = rows.length * height + 4;
  const chart = canvas(1280, bottom + 22, "The sites of each plan");
  const [selected, every] = [points.indexOf(state.selected), Math.ceil(points.length / 30)];
  const cell = slot > 6 ? slot - 1.5 : slot;
  build(chart, {}, [
    rows.map((site, row) => [
      text(left - 8, 2 + (row + 0.5) * height, shorten(sites.labels[site]), "end"),
      svg("rect", { x: left, y: 3 + row * height, width: 1070, height: height - 2, fill: "#f5f6f8" }),
      svg("path", { fill: sites.colours[site], opacity: 0.75,
        d: opens.get(site).map((at) => `M${left + at * slot},${3 + row * height}h${cell}v${height - 2}h${-cell}Z`).join("") }),
      text(1276, 2 + (row + 0.5) * height, percent(count(site) / points.length), "end"),
    ]),
    points.map((point, at) => at % every === 0 && text(left + (at + 0.5) * slot, bottom + 11, shorten(point.name, 6), "middle")),
    selected >= 0 && svg("rect", { x: left + selected * slot - 1, y: 1, width: cell + 2, height: bottom - 2,
      fill: "none", stroke: INK, "stroke-width": 2, rx: 2 }),
  ]);
  pickable(chart, ({ x }) => points[Math.floor((x - left) / slot)]);
  fill("sites", lists, html("div", {}, html("h3", {}, "These depend on the plan"), chart),
    caption(`A column for each plan.${varying.length > rows.length ? ` The ${MOST_ROWS} most used of ${varying.length} sites.` : ""}`));
}

function drawTable() {
  const rows = plans.map((plan) => [
    nameOf(plan) + (plan.faults.length ? " (not valid)" : ""), ...plan.values.map(number),
    ...(view.has_plans ? [`${decidedIn(plan).length}`] : []), plan === view.current ? "" : proofOf(plan),
  ]);
  const counted = view.has_plans ? [chosen ? "open sites" : "sites in use"] : [];
  const all = table(["", ...view.objectives, ...counted, "gap"], rows);
  [...all.tBodies[0].rows].forEach((row, at) =>
    row.addEventListener("click", (event) => choose(plans[at], event.shiftKey)));
  fill("table", scrolling(all));
}
