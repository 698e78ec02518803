// Sorts and searches the table of items. It reads and writes only text, never markup.
const table = document.getElementById("items");
const search = document.getElementById("search");
const more = document.getElementById("more");
const headers = [...table.tHead.rows[0].cells];
const step = Number(table.dataset.step);
const collator = new Intl.Collator(undefined, { numeric: true });
const rows = [...table.tBodies[0].rows].map((element) => ({
  element,
  text: [...element.querySelectorAll(".text")].map((cell) => cell.textContent).join(" ").toLowerCase(),
}));
let room = step;

function show() {
  const words = search.value.toLowerCase().split(/\s+/);
  const found = rows.filter((row) => words.every((word) => row.text.includes(word)));
  const shown = found.slice(0, room).map((row) => row.element);
  for (const element of shown) element.removeAttribute("hidden");
  table.tBodies[0].replaceChildren(...shown);
  more.hidden = found.length <= room;
  document.getElementById("count").textContent = found.length
    ? `Showing ${shown.length.toLocaleString("en")} of ${found.length.toLocaleString("en")}.`
    : "No listed item matches.";
}

function sortBy(header) {
  const isText = header.classList.contains("text");
  const before = header.getAttribute("aria-sort");
  const rising = before ? before === "descending" : isText;
  for (const other of headers) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", rising ? "ascending" : "descending");
  for (const row of rows) row.key = row.element.cells[header.cellIndex].dataset.key ?? "";
  const compare = isText ? collator.compare : (a, b) => a - b;
  // Blank cells come last in either direction.
  rows.sort((a, b) => !a.key - !b.key || (rising ? 1 : -1) * compare(a.key, b.key));
  room = step;
  show();
}

for (const header of headers) header.addEventListener("click", () => sortBy(header));
search.addEventListener("input", () => {
  room = step;
  show();
});
more.addEventListener("click", () => {
  room *= 4;
  show();
});
show();
