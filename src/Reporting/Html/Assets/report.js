// The list of transfers: search, filters, paging, links, and unpacking a transfer when it is opened.
(() => {
  "use strict";
  const PAGE = 50;
  const byId = id => document.getElementById(id);
  const all = selector => [...document.querySelectorAll(selector)];
  const rows = all(".row");
  // Each list filters by the row's attribute of this name.
  const choices = { outcome: "outcome", cause: "cause", product: "tags", verdict: "verdict", kind: "kind" };
  const words = new Map();
  let tag = "";
  let limit = PAGE;
  let linked = null;

  function wordsOf(row) {
    if (!words.has(row)) words.set(row, `${summaryText(row)} ${row.dataset.words}`.toLowerCase());
    return words.get(row);
  }

  function summaryText(row) {
    if (row.localName === "details") return row.firstElementChild.textContent;
    const escapes = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#39;": "'" };
    return row.text.split("</summary>", 1)[0].replace(/<[^>]*>|&[^;]+;/g, markup => escapes[markup] ?? "");
  }

  // A long list holds its later rows as inert text.
  function build(index) {
    const text = rows[index];
    if (text.localName === "script") {
      rows[index] = document.createElement("details");
      for (const { name, value } of text.attributes) if (name !== "type") rows[index].setAttribute(name, value);
      rows[index].innerHTML = text.text;
      text.replaceWith(rows[index]);
    }
    if (text.id.includes("-")) rows[index].querySelector("a").hash = text.id;
    return rows[index];
  }

  function show() {
    const hasTerms = hasTyped(byId("search").value, wordsOf);
    const chosen = Object.entries(choices).map(([id, name]) => [name, byId(id).value]).concat([["tags", tag]]).filter(([, value]) => value);
    let found = 0;
    for (const [index, row] of rows.entries()) {
      const matches = chosen.every(([name, value]) => row.dataset[name].split(" ").includes(value)) && hasTerms(row);
      const hidden = !(matches && ++found <= limit) && row !== linked;
      (hidden ? row : build(index)).toggleAttribute("hidden", hidden);
    }
    const count = value => value.toLocaleString("en");
    const isFiltered = byId("search").value.trim() !== "" || chosen.length > 0;
    byId("count").textContent = (isFiltered ? `${count(found)} of ${count(rows.length)} match` : count(rows.length))
      + (found > limit ? `, the first ${count(limit)} shown` : "");
    byId("more").hidden = found <= limit;
    byId("clear").hidden = !isFiltered;
    for (const button of all("button[data-tag]")) button.ariaPressed = button.dataset.tag === tag;
    for (const button of all(".totals button")) button.ariaPressed = Object.entries(button.dataset).some(([id, value]) => value && value === byId(id).value);
  }

  function clearFilters() {
    for (const id of ["search", ...Object.keys(choices)]) byId(id).value = "";
    tag = "";
  }

  function filterAnew() {
    [limit, linked] = [PAGE, null];
    show();
  }

  async function unpack(row) {
    const holder = row.querySelector("[data-packed]");
    if (!holder) return;
    const bytes = Uint8Array.from(atob(holder.dataset.packed), character => character.charCodeAt(0));
    holder.removeAttribute("data-packed");
    holder.outerHTML = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate-raw"))).text();
    row.dispatchEvent(new Event("unpacked"));
  }

  async function follow() {
    const index = rows.indexOf(byId(location.hash.slice(1)));
    if (index < 0) return;
    const row = linked = build(index);
    show();
    await unpack(row);
    row.open = true;
    row.scrollIntoView();
    row.firstElementChild.focus({ preventScroll: true });
  }

  function onClick(selector, act) {
    for (const button of all(selector)) button.addEventListener("click", () => act(button));
  }

  document.querySelector(".filters").addEventListener("input", filterAnew);
  byId("list").addEventListener("toggle", event => event.target.matches(".row[open]") && unpack(event.target), true);
  addEventListener("hashchange", follow);
  onClick(".totals button", button => {
    clearFilters();
    for (const [id, value] of Object.entries(button.dataset)) byId(id).value = value;
    filterAnew();
  });
  onClick("[data-tag]", source => {
    const isPressed = source.ariaPressed === "true";
    clearFilters();
    tag = isPressed ? "" : source.dataset.tag;
    filterAnew();
    if (!isPressed) byId("transfers").scrollIntoView();
  });
  onClick("#clear", () => {
    clearFilters();
    filterAnew();
    byId("search").focus();
  });
  onClick("#more", () => {
    limit *= 4;
    show();
  });
  onClick("#theme", () => {
    const root = document.documentElement.dataset;
    const isDark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    root.theme = isDark ? "light" : "dark";
  });
  document.addEventListener("keydown", event => {
    if (event.key !== "/" || event.target === byId("search")) return;
    event.preventDefault();
    byId("search").focus();
  });

  all(".row[open]").forEach(unpack);
  show();
  // While it loads, the browser goes to the link by itself and drops the focus.
  addEventListener("load", () => requestAnimationFrame(follow));
})();
