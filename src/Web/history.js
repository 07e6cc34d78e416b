// The history's pages. Searching and paging are plain links; this adds time zones, ladders inside rows and live updates.
(() => {
  "use strict";

  const byId = id => document.getElementById(id);
  const all = selector => [...document.querySelectorAll(selector)];
  const form = byId("query");
  const TIME_LENGTH = "2026-09-21 14:13:20".length;
  let zone = "utc";

  // The server writes UTC. These turn a date and time of day, with no zone, into an instant and back.
  const instantOf = (text, from) => new Date(text.replace(" ", "T") + (from === "utc" ? "Z" : ""));
  const textOf = (instant, to) => new Date(instant - (to === "utc" ? 0 : instant.getTimezoneOffset() * 60000)).toISOString().slice(0, TIME_LENGTH);

  // A transfer from a log without times has words in place of its time.
  const shown = text => text.replace(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/, utc => textOf(instantOf(utc, "utc"), zone).replace("T", " "));

  // A field that nobody has edited keeps its instant, since the hour at the end of summer time comes twice.
  const instantIn = field => field.dataset.utc ? instantOf(field.dataset.utc, "utc") : instantOf(field.value, zone);
  const filledTimes = () => all("[type=datetime-local]").filter(field => field.value);

  function showTimes() {
    for (const time of all("time")) time.textContent = shown(time.dataset.utc ??= time.textContent);
    for (const bar of all(".bars a")) bar.title = shown(bar.dataset.utc ??= bar.title);
    const name = zone === "utc" ? "UTC" : "local";
    for (const label of all(".zone")) label.textContent = name;
    for (const heading of all(".columns span")) heading.textContent = heading.textContent.replace(/\((UTC|local)\)/, `(${name})`);
  }

  function setZone(chosen) {
    for (const field of filledTimes()) {
      field.dataset.utc = textOf(instantIn(field), "utc");
      field.value = textOf(instantIn(field), chosen);
    }
    zone = byId("zone").value = chosen;
    showTimes();
  }

  // A browser may forbid storage, and the choice then lasts for this page.
  function remembered(chosen) {
    try {
      if (chosen) localStorage.zone = chosen;
      return localStorage.zone === "utc" ? "utc" : "local";
    } catch {
      return chosen ?? "local";
    }
  }

  function go(parameters) {
    const text = String(new URLSearchParams([...parameters].filter(([, value]) => value.trim()))).replaceAll("%3A", ":");
    location.assign(location.pathname + (text && `?${text}`));
  }

  function search(event) {
    event.preventDefault();
    const parameters = new URLSearchParams(new FormData(form));
    for (const field of filledTimes()) parameters.set(field.name, `${textOf(instantIn(field), "utc")}Z`);
    go(parameters);
  }

  // A total filters by what it counts, and a second click takes the filter away.
  function filterBy(total) {
    const parameters = new URLSearchParams(location.search);
    for (const name of ["before", "after"]) parameters.delete(name);
    for (const [name, value] of Object.entries(total.dataset)) parameters.set(name, parameters.get(name) === value ? "" : value);
    go(parameters);
  }

  async function load(path) {
    // fetch refuses a URL with credentials in it, and the page's own may have them.
    const response = await fetch(new URL(path, location.origin + location.pathname));
    if (!response.ok) throw new Error(await response.text());
    const template = document.createElement("template");
    template.innerHTML = await response.text();
    return template.content;
  }

  async function fill(row) {
    if (!row.open || row.dataset.asked) return;
    row.dataset.asked = true;
    row.querySelector(":scope > .notice")?.remove();
    row.append(await load(`transfers/${row.id}/view`).catch(error => {
      delete row.dataset.asked;
      return Object.assign(document.createElement("p"), { className: "notice", textContent: error.message });
    }));
    row.dispatchEvent(new Event("unpacked"));
  }

  function replace(id, news) {
    const [old, fresh] = [byId(id), news.getElementById(id)];
    const controls = part => [...part.querySelectorAll("a, button, summary")];
    const focused = controls(old).indexOf(document.activeElement);
    old.replaceWith(fresh);
    controls(fresh)[focused]?.focus({ preventScroll: true });
  }

  // Nothing moves under a reader: updates wait while a ladder is open or text is selected.
  const isHeld = () => byId("pause").ariaPressed === "true" || document.querySelector(".row[open]") || !getSelection().isCollapsed;

  function show(news) {
    if (news.getElementById("notices").innerHTML !== byId("notices").innerHTML) replace("notices", news);
    if (!news.getElementById("results") || isHeld()) return;
    replace("results", news);
    decorate();
  }

  async function poll() {
    const started = performance.now();
    if (!document.hidden) {
      const parameters = new URLSearchParams(location.search);
      parameters.set("edition", isHeld() ? "held" : byId("results").dataset.edition);
      const news = await load(`results?${parameters}`).catch(() => null);
      byId("offline").hidden = news !== null;
      if (news) show(news);
    }

    // A slow search is repeated less often, so that an open page takes a tenth of a core at most.
    setTimeout(poll, Math.max(1000, 10 * (performance.now() - started)));
  }

  function decorate() {
    const parameters = new URLSearchParams(location.search);
    for (const total of all(".totals button")) {
      total.ariaPressed = Object.entries(total.dataset).some(([name, value]) => value && value === parameters.get(name));
    }
    showTimes();
  }

  for (const field of filledTimes()) field.dataset.utc = field.value;
  byId("zone").hidden = false;
  byId("zone").addEventListener("change", ({ target }) => setZone(remembered(target.value)));
  setZone(remembered());
  if (!form) return;

  form.addEventListener("submit", search);
  form.addEventListener("input", ({ target }) => delete target.dataset.utc);
  document.addEventListener("toggle", ({ target }) => target.matches(".row") && fill(target), true);
  document.addEventListener("click", ({ target }) => target.closest(".totals button") && filterBy(target.closest(".totals button")));
  byId("pause").hidden = false;
  byId("pause").addEventListener("click", ({ target }) => {
    target.ariaPressed = target.ariaPressed === "false";
    target.textContent = target.ariaPressed === "true" ? "Resume" : "Pause";
  });
  decorate();
  setTimeout(poll, 1000);
})();
