"use strict";

const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

/** Text always goes in as text, never as markup. */
function element(tag, text = "", properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function formatted(value, digits, isSigned = false) {
  if (!Number.isFinite(value)) return "";
  return value
    .toLocaleString("en-US", {
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
      signDisplay: isSigned ? "exceptZero" : "negative",
    })
    .replace("-", "\u2212");
}

/** What each column of a table holds, from its heading. */
function columnsOf(table) {
  return all("th[data-key]", table).map((heading) => ({
    heading,
    key: heading.dataset.key,
    note: heading.dataset.note,
    digits: heading.dataset.digits && Number(heading.dataset.digits),
    isSigned: "signed" in heading.dataset,
    scale: Number(heading.dataset.scale ?? 1),
  }));
}

function textOf(column, row) {
  const value = row[column.key];
  if (column.digits === undefined || value === null) return value ?? "";
  return formatted(value / column.scale, column.digits, column.isSigned);
}

async function unpacked(id) {
  const text = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).text();
}
