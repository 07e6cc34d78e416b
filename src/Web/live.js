// Keeps the live page up to date, filters its rows, and fetches a ladder when its row is opened.
(() => {
  "use strict";

  const byId = id => document.getElementById(id);
  const rows = () => [...document.querySelectorAll(".row")];
  let chosen = {};
  let newest = rows()[0]?.dataset.number ?? 0;

  async function load(path) {
    // fetch refuses a URL with credentials in it, and the page's own may have them.
    const response = await fetch(new URL(path, location.origin + location.pathname));
    if (!response.ok) throw new Error(response.statusText);
    const template = document.createElement("template");
    template.innerHTML = await response.text();
    return template.content;
  }

  function filter() {
    const hasTerms = hasTyped(byId("search").value, row => `${row.firstElementChild.textContent} ${row.dataset.words}`.toLowerCase());
    for (const row of rows()) {
      row.hidden = Object.entries(chosen).some(([name, value]) => value && row.dataset[name] !== value) || !hasTerms(row);
    }
    for (const button of document.querySelectorAll(".totals button")) {
      button.ariaPressed = Object.entries(button.dataset).some(([name, value]) => value && value === chosen[name]);
    }
  }

  // A row that is being read stays, however old it gets.
  function forgetOldRows() {
    const seen = { pass: 0, fail: 0, inconclusive: 0 };
    for (const row of rows()) {
      if (++seen[row.dataset.verdict] > byId("list").dataset.most && !row.open) row.remove();
    }
  }

  function show(news) {
    const status = news.firstElementChild;
    if (status.dataset.run !== byId("status").dataset.run) return location.reload();
    const focused = document.activeElement.closest(".totals button")?.dataset;
    byId("status").replaceWith(status);
    if (focused) status.querySelector(Object.entries(focused).map(([name, value]) => `[data-${name}="${value}"]`).join(""))?.focus({ preventScroll: true });
    if (byId("pause").getAttribute("aria-pressed") === "false") {
      newest = news.firstElementChild?.dataset.number ?? newest;
      byId("list").firstElementChild.after(news);
      forgetOldRows();
    }
    filter();
  }

  async function poll() {
    const news = await load(`news?n=${newest}`).catch(() => null);
    byId("offline").hidden = news !== null;
    if (news) show(news);
    setTimeout(poll, 1000);
  }

  async function fill(row) {
    if (!row.open || row.dataset.asked) return;
    row.dataset.asked = true;
    const missing = Object.assign(document.createElement("p"), { className: "notice", textContent: "The monitor no longer holds this transfer's ladder." });
    row.append(await load(`transfer?n=${row.dataset.number}`).catch(() => missing));
    row.dispatchEvent(new Event("unpacked"));
  }

  function openLinked() {
    const row = byId(location.hash.slice(1));
    if (row?.matches(".row")) row.open = true;
  }

  document.addEventListener("toggle", event => event.target.matches(".row") && fill(event.target), true);
  document.addEventListener("click", event => {
    const total = event.target.closest(".totals button");
    if (!total) return;
    chosen = { ...total.dataset };
    filter();
  });
  byId("pause").addEventListener("click", ({ target }) => {
    const pause = target.getAttribute("aria-pressed") === "false";
    target.setAttribute("aria-pressed", pause);
    target.textContent = pause ? "Resume" : "Pause";
  });
  byId("search").addEventListener("input", filter);
  addEventListener("hashchange", openLinked);
  openLinked();
  filter();
  setTimeout(poll, 1000);
})();
