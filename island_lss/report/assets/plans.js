// Choosing a plan in the front's figures, and showing it. Names only ever become text nodes.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const MONEY_ROWS = ["Revenue", "Purchases", "Ordering", "Transport", "Holding", "Profit", "Cash"];
const REACH = 40; // pixels from a plan within which a click chooses it
const LONG = 12; // rows, above which a table scrolls
const byId = (id) => document.getElementById(id);
let chosen = 0; // a place in data.plans

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) node.append(child);
  return node;
}

function formatter(minimumFractionDigits, maximumFractionDigits = minimumFractionDigits) {
  return new Intl.NumberFormat("en", { minimumFractionDigits, maximumFractionDigits }).format;
}
const [whole, tenths, cents, price] = [formatter(0), formatter(1), formatter(2), formatter(2, 6)];
const dashForZero = (format) => (value) => (value ? format(value) : "–");

// `labels` holds each row's leading cells, and `rows` its numbers by period.
function table(id, title, headings, labels, rows, format) {
  const words = (tag) => (text) => element(tag, { className: "words" }, text);
  const line = (tag, names, cells) =>
    element("tr", {}, names.map(words(tag)), cells.map((text) => element(tag, {}, text)));
  const head = element("thead", {}, line("th", headings, data.periods));
  const body = element("tbody", {}, rows.map((row, at) => line("td", labels[at], row.map(format))));
  const long = rows.length > LONG;
  const className = long ? "scroll long" : "scroll";
  const scroller = element("div", { className, tabIndex: 0 }, element("table", { id }, head, body));
  return [element("h4", {}, title, long ? ` · ${whole(rows.length)} rows` : ""), scroller];
}

function details(plan) {
  const small = (text) => element("p", { className: "small" }, text);
  const scores = ["profit", "late or wrong units", "defective units"].map((name, at) =>
    element("li", {}, element("strong", {}, cents(plan.objectives[at])), name),
  );
  const offers = plan.offers.map((offer) => data.offers[offer]);
  const orders = offers.length
    ? table("orders", "Orders by period (units)", ["product", "supplier"], offers, plan.orders, dashForZero(whole))
    : [element("p", {}, "This plan orders nothing.")];
  const byProduct = (key, title, format) =>
    table(key, title, ["product"], data.products.map((name) => [name]), plan[key], format);
  const opening = data.budgeted ? "the initial budget" : "zero, as there is no budget";
  return [
    element("ul", { className: "headlines", id: "scores" }, scores),
    plan.claims.map((text) => element("p", { className: "claim" }, text)),
    orders,
    byProduct("prices", "Selling prices (currency units)", price),
    byProduct("sales", "Sales (units)", dashForZero(tenths)),
    byProduct("stock", "Stock at the end of the period (units)", dashForZero(tenths)),
    table("money", "Money (currency units)", [""], MONEY_ROWS.map((name) => [name]), plan.money, cents),
    small(`Cash is what is left after the period's purchases, counted from ${opening}.
      Revenue and the other costs reach it a period later.`),
    small(`Found by island ${plan.origin[0]} in generation ${whole(plan.origin[1])}.`),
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
  byId("details").replaceChildren(...details(plan));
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
