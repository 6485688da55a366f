// The page's data, and how to write numbers and elements. Names only ever become text nodes.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const sum = (values) => values.reduce((total, value) => total + value, 0);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) node.append(child);
  return node;
}

const small = (text) => element("p", { className: "small" }, text);
const words = (text, tag = "td") =>
  element(tag, { className: text.length > 12 ? "words lengthy" : "words" }, text);
const cell = (text, properties = {}) => element("td", properties, text);

function formatter(minimumFractionDigits, maximumFractionDigits = minimumFractionDigits) {
  return new Intl.NumberFormat("en", { minimumFractionDigits, maximumFractionDigits }).format;
}
const [whole, tenths, cents, price] = [formatter(0), formatter(1), formatter(2), formatter(2, 6)];
const dashForZero = (format) => (value) => (value ? format(value) : "–");
const percent = (share) => (Number.isFinite(share) ? `${tenths(100 * share)}%` : "–");

