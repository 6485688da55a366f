// One plan's tables, across the page: filtered by name, and a span of periods at a time.

const COSTS = ["Purchases", "Ordering", "Transport", "Holding", ...(data.mayRunShort ? ["Shortage"] : [])];
const MONEY_ROWS = ["Revenue", ...COSTS, "Profit", "Cash"];
const MOST_ROWS = 50; // of a table, until all are asked for
const MOST_PERIODS = 13; // what fits a laptop's screen
const NAME_WIDTH = 19; // % of a table, for each column of names
const SHORT = 0.9; // of the forecast; sales below that are flagged

const spanCount = Math.ceil(data.periods.length / MOST_PERIODS);
const spanLength = Math.ceil(data.periods.length / spanCount);
const spans = Array.from({ length: spanCount }, (_, at) => [at * spanLength, (at + 1) * spanLength]);
const leadTimes = data.offers.some(([, , leadTime]) => leadTime > 0);
const sheet = { plan: null, span: spans[0], unfolded: new Set() };
const inSpan = (values) => values.slice(...sheet.span);
const overAll = (title) => (spanCount > 1 ? `${title}, all periods` : title);

// `labels` and `sums` head the columns before and after the periods'. `cells(row)` makes a row.
function table(id, title, { labels, sums = [], rows, cells, footer = [], caption = "" }) {
  const heading = element("h4", { id: `${id}-title` }, title);
  if (!rows.length) return [heading, small("Nothing here matches the filter.")];
  const line = (made) => element("tr", {}, made);
  const titles = [...inSpan(data.periods), ...sums].map((text) => element("th", {}, text));
  const shown = sheet.unfolded.has(id) ? rows : rows.slice(0, MOST_ROWS);
  const grid = element(
    "table",
    { id, className: spanLength > 6 ? "full" : "" },
    element("thead", {}, line([...labels.map((text) => words(text, "th")), ...titles])),
    element("tbody", {}, shown.map((row) => line(cells(row).flat()))),
    element("tfoot", {}, footer.map((made) => line(made.flat()))),
  );
  grid.style.setProperty("--column", `${(100 - NAME_WIDTH * labels.length) / titles.length}%`);
  const onclick = () => sheet.unfolded.add(id) && showTables();
  const more = element("button", { onclick }, `Show all ${whole(rows.length)} rows`);
  const scroller = element("div", { className: "scroll", tabIndex: 0 }, grid);
  return [heading, caption ? small(caption) : [], scroller, shown.length < rows.length ? more : []].flat();
}

const numbers = (values, format) => inSpan(values).map((value) => cell(format(value)));
const units = dashForZero((value) => (value < 1000 && value % 1 ? tenths : whole)(value));
const total = (text) => cell(text, { className: "sum" });
const flagged = (text, title) => cell(text, title ? { className: "flagged", title } : {});

function ordersTable(plan, rows) {
  const title = "Orders (units, by period of ordering)";
  if (!plan.offers.length) return [element("h4", { id: "orders-title" }, title), small("This plan orders nothing.")];
  const notes = new Map(plan.forced.map(([offer, period, note]) => [`${offer} ${period}`, note]));
  function cells(row) {
    const [product, supplier, leadTime] = data.offers[plan.offers[row]];
    const note = (at) => notes.get(`${plan.offers[row]} ${sheet.span[0] + at}`);
    return [
      words(data.products[product]),
      words([data.suppliers[supplier], data.codes[plan.offers[row]]].filter(Boolean).join(" · ")),
      inSpan(plan.orders[row]).map((units, at) => flagged(dashForZero(whole)(units), note(at))),
      total(whole(sum(plan.orders[row]))),
      leadTimes ? cell(whole(leadTime)) : [],
    ];
  }
  const sums = [overAll("total"), ...(leadTimes ? ["lead time"] : [])];
  const caption = notes.size
    ? "Shaded: more than is needed until the next delivery, for a minimum, a pack, a break, free freight or a rule. Point at it to see which."
    : "";
  return table("orders", title, { labels: ["product", "supplier"], sums, rows, cells, caption });
}

function salesTable(plan, rows) {
  function line(name, sales, allSold, forecast) {
    const short = (sold, wanted) => (sold + 0.05 < SHORT * wanted ? `forecast ${units(wanted)}` : "");
    const expected = inSpan(forecast);
    return [
      words(name),
      inSpan(sales).map((sold, at) => flagged(units(sold), short(sold, expected[at]))),
      total(units(allSold)),
      cell(units(sum(forecast))),
      flagged(percent(allSold / sum(forecast)), short(allSold, sum(forecast))),
    ];
  }
  const added = (values) => data.periods.map((_, at) => sum(rows.map((row) => values[row][at])));
  const [sales, forecast] = [added(plan.sales), added(data.forecast)];
  return table("sales", "Sales against the forecast (units)", {
    labels: ["product"],
    sums: [overAll("sales"), "forecast", "share"],
    rows,
    cells: (row) => line(data.products[row], plan.sales[row], plan.sold[row], data.forecast[row]),
    footer: [
      line("Sales", sales, sum(rows.map((row) => plan.sold[row])), forecast),
      [words("Forecast"), numbers(forecast, units), cell("", { colSpan: 3 })],
    ],
    caption: `Shaded: below ${100 * SHORT}% of the forecast.`,
  });
}

function productTable(id, title, rows, format) {
  const cells = (row) => [words(data.products[row]), numbers(sheet.plan[id][row], format)];
  return table(id, title, { labels: ["product"], rows, cells });
}

function moneyTable(plan) {
  const format = plan.money.flat().some((amount) => Math.abs(amount) >= 1e6) ? whole : cents;
  const opening = data.budgeted ? "the initial budget" : "zero, as there is no budget";
  return table("money", `Money, for the whole plan (${data.currency})`, {
    labels: [""],
    rows: [...MONEY_ROWS.keys()],
    cells: (row) => [words(MONEY_ROWS[row]), numbers(plan.money[row], format)],
    caption: `Cash is what is left after the period's purchases, counted from ${opening}.
      Revenue and the other costs reach it a period later.`,
  });
}

function remarkTable([title, [header, rows]]) {
  const line = (texts, tag) => element("tr", {}, texts.map((text) => words(text, tag)));
  const body = element("tbody", {}, rows.map((texts) => line(texts, "td")));
  const grid = element("table", {}, element("thead", {}, line(header, "th")), body);
  return rows.length ? [element("h4", {}, title), element("div", { className: "scroll long" }, grid)] : [];
}

// A whole name finds only itself, so that P1 does not bring P10. Otherwise each word must occur.
function filtered(plan) {
  const text = byId("filter").value.trim().toLowerCase();
  const exact = [...data.products, ...data.suppliers].some((name) => name.toLowerCase() === text);
  function matches(...given) {
    const names = given.map((name) => name.toLowerCase());
    if (exact) return names.includes(text);
    return text.split(/\s+/).every((word) => names.some((name) => name.includes(word)));
  }
  const offerOf = (row) => data.offers[plan.offers[row]];
  const orders = [...plan.offers.keys()].filter((row) =>
    matches(data.products[offerOf(row)[0]], data.suppliers[offerOf(row)[1]]),
  );
  const ordered = new Set(orders.map((row) => offerOf(row)[0]));
  const products = [...data.products.keys()].filter((row) => ordered.has(row) || matches(data.products[row]));
  return { orders, products };
}

function showTables(plan = sheet.plan) {
  sheet.plan = plan;
  const { orders, products } = filtered(plan);
  byId("sheet-title").textContent = `Plan ${plan.id}`;
  for (const [at, button] of [...byId("spans").children].entries()) {
    button.setAttribute("aria-pressed", spans[at] === sheet.span);
  }
  byId("tables").replaceChildren(
    ...Object.entries(plan.remarks).flatMap(remarkTable),
    ...ordersTable(plan, orders),
    ...salesTable(plan, products),
    ...productTable("prices", `Selling prices (${data.currency})`, products, price),
    ...productTable("stock", "Stock at the end of the period (units)", products, units),
    ...moneyTable(plan),
  );
  pinHeaders();
}

// A header can only stay in sight where its table does not scroll sideways.
function pinHeaders() {
  byId("sheet").style.setProperty("--bar", `${byId("bar").offsetHeight}px`);
  for (const scroller of byId("tables").querySelectorAll(".scroll")) {
    scroller.classList.toggle("fits", scroller.firstChild.offsetWidth <= scroller.clientWidth);
  }
}

for (const span of spanCount > 1 ? spans : []) {
  const names = data.periods.slice(...span);
  const onclick = () => Object.assign(sheet, { span }) && showTables();
  byId("spans").append(element("button", { onclick }, `${names[0]} – ${names.at(-1)}`));
}
for (const id of ["orders", "sales", "prices", "stock", "money"]) {
  byId("jumps").append(element("a", { href: `#${id}-title` }, id));
}
byId("filter").oninput = () => showTables();
addEventListener("resize", pinHeaders);

