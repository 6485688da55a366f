// Choosing a plan in the front's figures, and the card that sums it up.

const REACH = 40; // pixels from a plan within which a click chooses it
const LARGEST = 5; // suppliers on the card
let chosen = 0; // a place in data.plans

function pairs(title, rows) {
  const lines = rows.map(([name, ...texts]) => element("tr", {}, words(name), texts.map((text) => cell(text))));
  return rows.length ? [element("h4", {}, title), element("table", {}, element("tbody", {}, lines))] : [];
}

function largestSuppliers(plan) {
  const spent = new Map();
  for (const [row, offer] of plan.offers.entries()) {
    const name = data.suppliers[data.offers[offer][1]];
    spent.set(name, (spent.get(name) ?? 0) + plan.spent[row]);
  }
  const ranked = [...spent].sort((one, other) => other[1] - one[1]);
  const rest = ranked.length > LARGEST + 1 ? ranked.splice(LARGEST) : [];
  if (rest.length) ranked.push([`${rest.length} others`, sum(rest.map(([, amount]) => amount))]);
  return ranked.map(([name, amount]) => [name, whole(amount), percent(amount / sum(plan.spent))]);
}

function card(plan) {
  const [profit, inconsistency, deficiency] = plan.objectives.map((value) => cents(value));
  const scores = [
    [profit, "profit"],
    [percent(plan.share), "of the forecast is sold"],
    [inconsistency, "late or wrong units"],
    [deficiency, "defective units"],
  ].map(([value, name]) => element("li", {}, element("strong", {}, value), name));
  const parts = MONEY_ROWS.slice(0, -2).map((name, at) => [name, whole(sum(plan.money[at]))]);
  return [
    element("ul", { className: "headlines", id: "scores" }, scores),
    plan.claims.map((text) => element("p", { className: "claim" }, text)),
    pairs("Revenue and costs", parts),
    pairs("Purchases by supplier", largestSuppliers(plan)),
    small(`Found by island ${plan.origin[0]} in generation ${whole(plan.origin[1])}.`),
    element("a", { href: "#sheet" }, "Its orders, sales, prices and stock ↓"),
  ].flat();
}

function place(ring, [x, y]) {
  Object.assign(ring.style, { left: `${100 * x}%`, top: `${100 * y}%` });
}

function view(picture) {
  const spots = JSON.parse(picture.dataset.spots);
  const ring = element("div", { className: "ring" });
  const hover = element("div", { className: "ring hover", hidden: true });
  picture.append(hover, ring);

  function nearest(event) {
    const box = picture.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const distances = spots.map((spot) => Math.hypot(spot[0] * box.width - x, spot[1] * box.height - y));
    const least = Math.min(...distances);
    return least <= REACH ? distances.indexOf(least) : null;
  }
  picture.addEventListener("click", (event) => choose(nearest(event) ?? chosen));
  picture.addEventListener("pointerleave", () => (hover.hidden = true));
  picture.addEventListener("pointermove", (event) => {
    const at = nearest(event);
    hover.hidden = at === null;
    if (at !== null) place(hover, spots[at]);
  });
  return (at) => place(ring, spots[at]);
}

const views = [...document.querySelectorAll("[data-spots]")].map(view);
const shortcuts = data.plans.flatMap((plan, at) =>
  plan.marks.map((mark) => element("button", { value: at, onclick: () => choose(at) }, mark)),
);

function choose(at) {
  chosen = Math.max(0, Math.min(at, data.plans.length - 1));
  const plan = data.plans[chosen];
  for (const show of views) show(chosen);
  for (const button of shortcuts) button.setAttribute("aria-pressed", +button.value === chosen);
  byId("plan-id").value = plan.id;
  byId("chosen").textContent = `Plan ${plan.id} earns ${cents(plan.objectives[0])} · see it ↓`;
  byId("details").replaceChildren(...card(plan));
  showTables(plan);
}

function chooseTyped(event) {
  event.preventDefault();
  const id = byId("plan-id").valueAsNumber;
  const at = data.plans.findIndex((plan) => plan.id === id);
  if (at >= 0) return choose(at);
  const text = Number.isInteger(id) && id >= 0 && id < data.count
    ? `This page has no details of plan ${id}; "island-lss plan STORE ${id}" shows them.`
    : `The plans are numbered from 0 to ${data.count - 1}.`;
  byId("details").replaceChildren(element("p", { className: "note" }, text));
}

byId("marks").append(...shortcuts);
byId("richer").onclick = () => choose(chosen - 1);
byId("poorer").onclick = () => choose(chosen + 1);
byId("chooser").onsubmit = byId("plan-id").onchange = chooseTyped;
choose(0);
