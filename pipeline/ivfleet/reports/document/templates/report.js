// Opens a module's detail, and sorts the table of modules. All else works without a script.
function openTarget() {
  const target = document.getElementById(location.hash.slice(1));
  const detail = target?.closest("details");
  if (detail) {
    detail.open = true;
    target.scrollIntoView();
  }
}
addEventListener("hashchange", openTarget);
addEventListener("click", (event) => {
  if (event.target.closest("a")?.hash === location.hash) openTarget();
  if (event.target.closest("a.close")) event.target.closest("details").open = false;
});
openTarget();

const names = new Intl.Collator("en", { numeric: true });
function sortKey(cell, isText) {
  const text = cell.textContent.trim();
  if (isText) return text === "" || text === "–" ? null : text;
  const number = parseFloat(cell.dataset.sort ?? text.replace("−", "-").replaceAll(",", ""));
  return Number.isNaN(number) ? null : number;
}
for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => {
    const heading = button.parentElement;
    const body = heading.closest("table").tBodies[0];
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const isText = heading.classList.contains("text");
    const rows = [...body.rows].map((row) => [sortKey(row.cells[heading.cellIndex], isText), row]);
    // Rows without a value come last either way.
    rows.sort(([a], [b]) => a === null || b === null
      ? (a === null) - (b === null)
      : sign * (isText ? names.compare(a, b) : a - b));
    body.replaceChildren();
    for (const [, row] of rows) body.append(row);
  });
}
