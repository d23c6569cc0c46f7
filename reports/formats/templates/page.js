// The page's choices: a problem, an n and a rule, the methods to show, a figure and a table.

const data = JSON.parse(document.getElementById("data").textContent);
const CHOICES = ["problem", "n", "selection"];
const PROBLEMS = [...new Set(data.views.map((view) => view.problem))];
const MOST_VERDICTS = 3; // that the first screen holds
const byId = (id) => document.getElementById(id);
let state = stateInAddress();

// The address holds the view, so a link, a reload and Back all keep it.
function stateInAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const named = [...CHOICES, "figure", "table"].filter((name) => given.has(name));
  return {
    figure: data.firstFigure,
    ...Object.fromEntries(named.map((name) => [name, given.get(name)])),
    hidden: new Set(given.getAll("hide")),
  };
}

function change(act) {
  act();
  const { hidden, ...choices } = state;
  const address = new URLSearchParams([...Object.entries(choices), ...[...hidden].map((label) => ["hide", label])]);
  history.replaceState(null, "", `#${address}`);
  show();
}

// Each choice offers what the earlier ones leave, and keeps its value where it can.
function currentView() {
  let views = data.views;
  for (const name of CHOICES) {
    const select = byId(name);
    const offered = [...new Set(views.map((view) => String(view[name])))];
    if (name === "selection") offered.sort((a, b) => data.rules.indexOf(a) - data.rules.indexOf(b));
    const value = offered.includes(state[name]) ? state[name] : offered[0];
    select.replaceChildren(...offered.map((own) => element("option", { value: own }, own)));
    select.value = value;
    views = views.filter((view) => String(view[name]) === value);
  }
  return views[0] ?? { labels: [], said: "There are no results to show." };
}

function belongs(scope, view) {
  return [...CHOICES, "family", "paper"].every((name) => !(name in scope) || String(scope[name]) === String(view[name]));
}

function toggle(pressed, act, ...children) {
  const button = element("button", { type: "button" }, ...children);
  button.setAttribute("aria-pressed", pressed);
  button.onclick = () => {
    const holder = button.parentElement;
    const position = [...holder.children].indexOf(button);
    change(act);
    holder.children[position]?.focus({ preventScroll: true });
  };
  return button;
}

// Fills a row of tabs from names and titles, and gives the name that is open.
function tabs(key, titles) {
  const open = titles.has(state[key]) ? state[key] : titles.keys().next().value;
  const buttons = [...titles].map(([name, title]) => toggle(name === open, () => { state[key] = name; }, title));
  byId(`${key}-tabs`).replaceChildren(...buttons);
  return open;
}

// Hides the rows of the hidden methods, and their columns in a matrix. Says whether any row is left.
function hideMethods(table) {
  const rows = [...table.tBodies[0].rows];
  for (const row of rows) {
    row.hidden = state.hidden.has(row.dataset.label);
    for (const other of row.dataset.column ? table.rows : []) other.cells[row.dataset.column].hidden = row.hidden;
  }
  return rows.some((row) => !row.hidden);
}

function showTables(view) {
  const sections = [...document.querySelectorAll(".section")];
  const titles = new Map();
  for (const section of sections) {
    for (const block of section.querySelectorAll(".block")) {
      block.hidden = !(belongs(block.dataset, view) && hideMethods(block.querySelector("table")));
      if (!block.hidden) titles.set(section.dataset.name, section.dataset.title);
    }
  }
  const open = tabs("table", titles);
  sections.forEach((section) => {
    section.hidden = section.dataset.name !== open || !section.querySelector(".block:not([hidden])");
  });
}

// Each other problem's verdict, at the view's n and rule where it has them.
function showOthers(view) {
  const likeness = (own) => 2 * (own.selection === view.selection) + (own.n === view.n);
  const byRule = (a, b) => data.rules.indexOf(a.selection) - data.rules.indexOf(b.selection);
  const verdicts = PROBLEMS.filter((problem) => problem !== view.problem).map((problem) => {
    const own = data.views.filter((other) => other.problem === problem);
    const [nearest] = own.sort((a, b) => likeness(b) - likeness(a) || byRule(a, b));
    const onclick = () => change(() => { state.problem = problem; });
    const name = element("button", { type: "button", onclick }, `${problem}, n = ${nearest.n}, ε by ${nearest.selection}:`);
    return element("p", {}, name, ` ${nearest.said}`);
  });
  byId("other-verdicts").replaceChildren(...verdicts);
}

function show() {
  const view = currentView();
  const scrolled = scrollY;
  document.body.dataset.drawn = "no";
  byId("said").textContent = view.said;
  showOthers(view);
  byId("methods").replaceChildren(...view.labels.map((label) => toggle(
    !state.hidden.has(label),
    () => state.hidden.delete(label) || state.hidden.add(label),
    keyOf(data.looks[label]),
    label,
  )));
  const figures = data.figures.filter((figure) => belongs(figure.scope, view));
  const others = figures.filter((figure) => figure.kind !== "verdict");
  const open = tabs("figure", new Map(others.map((figure) => [figure.kind, figure.title])));
  const drawings = Object.entries({ verdict: "verdict", figure: open }).flatMap(([id, kind]) =>
    drawFigures(byId(id), figures.filter((own) => own.kind === kind), state.hidden, data.mostBands));
  showTables(view);
  scrollTo(scrollX, scrolled);
  Promise.all(drawings).then(() => { document.body.dataset.drawn = "yes"; });
}

function sortBy(header) {
  const table = header.closest("table");
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  table.querySelectorAll("th").forEach((own) => own.removeAttribute("aria-sort"));
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const text = (row) => row.cells[header.cellIndex].textContent;
  const amount = (row) => parseFloat(text(row).replaceAll(",", "")) * (text(row).endsWith(" ms") ? 1e-3 : 1);
  const order = header.classList.contains("text")
    ? (a, b) => sign * text(a).localeCompare(text(b), "en", { numeric: true })
    : (a, b) => isNaN(amount(a)) - isNaN(amount(b)) || sign * (amount(a) - amount(b));
  table.tBodies[0].append(...[...table.tBodies[0].rows].sort(order));
}

// Text that a spreadsheet would run as a formula gets a leading apostrophe.
function quoted(text) {
  return `"${/^[=+\-@\t\r]/.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

// A rounded figure carries its exact numbers: itself, an interval's two ends, or all three.
function fieldsOf(cell) {
  const text = cell.textContent;
  if (cell.dataset.exact) return cell.dataset.exact.split(" ");
  if (/^-?[\d,.]+(e[-+]?\d+)?$/.test(text)) return [text.replaceAll(",", "")];
  return [text === "-" ? "" : quoted(text)];
}

// A rounded figure's unit, as that of its exact numbers.
function unitOf(cell) {
  const { exact } = cell.dataset;
  if (exact && cell.textContent.endsWith("%")) return " (fraction)";
  return exact && /\d m?s$/.test(cell.textContent) ? " (s)" : "";
}

function download(block) {
  const shown = (parts) => [...parts].filter((part) => !part.hidden);
  const [header, ...rows] = shown(block.querySelectorAll("tr")).map((row) => shown(row.cells));
  const body = rows.map((row) => row.map(fieldsOf));
  const endings = header.map((_, k) => {
    const count = Math.max(1, ...body.map((row) => row[k].length));
    const unit = rows.map((row) => unitOf(row[k])).find(Boolean) ?? "";
    return [[""], [", from", ", to"], ["", ", from", ", to"]][count - 1].map((own) => own + unit);
  });
  const names = header.flatMap((cell, k) => endings[k].map((own) => quoted(cell.textContent + own)));
  const padded = body.map((row) => row.flatMap((fields, k) => endings[k].map((_, j) => fields[j] ?? "")));
  const scope = Object.entries(block.dataset);
  const lines = [
    [...names, ...scope.map(([name]) => quoted(name))],
    ...padded.map((fields) => [...fields, ...scope.map(([, value]) => quoted(value))]),
  ].map((fields) => `${fields.join(",")}\n`);
  const name = fileName(block.closest(".section").dataset.name, block.dataset);
  save(`${name}.csv`, new Blob(["\ufeff", ...lines], { type: "text/csv" }));
}

for (const block of document.querySelectorAll(".block")) {
  for (const header of block.querySelectorAll("th")) {
    header.replaceChildren(element("button", { type: "button", title: "Sort" }, header.textContent));
    header.onclick = () => sortBy(header);
  }
  const properties = { type: "button", className: "download", onclick: () => download(block) };
  block.append(element("button", properties, "Download as CSV"));
}
for (const name of CHOICES) {
  byId(name).onchange = () => change(() => { state[name] = byId(name).value; });
}
addEventListener("hashchange", () => {
  state = stateInAddress();
  show();
});
Object.assign(byId("others"), { hidden: PROBLEMS.length < 2, open: PROBLEMS.length <= MOST_VERDICTS });
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) {
    drawnWidth = innerWidth;
    show();
  }
});
show();
