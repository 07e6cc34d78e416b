// Shows the message behind an arrow or a frame number. It listens on the document, so views may come and go.
(() => {
  "use strict";

  function scrollToFault(view) {
    const mark = view.querySelector(".message:not([hidden]) mark");
    if (mark) mark.parentNode.scrollTop = mark.offsetTop - mark.parentNode.clientHeight / 2;
  }

  // Only the ladder's own box moves, so that the answer above it stays in view.
  function scrollToSelected(view) {
    const [ladder, arrow] = [view.querySelector(".ladder"), view.querySelector(".arrow.selected")];
    const room = Math.min(ladder.clientHeight, innerHeight / 2);
    if (arrow) ladder.scrollTop += arrow.getBoundingClientRect().bottom - ladder.getBoundingClientRect().top - room;
    scrollToFault(view);
  }

  function select(view, row) {
    const chosen = view.querySelector(`.arrow[data-row="${row}"]`);
    if (!chosen) return;
    for (const arrow of view.querySelectorAll(".arrow")) {
      arrow.classList.toggle("selected", arrow === chosen);
      arrow.tabIndex = arrow === chosen ? 0 : -1;
    }
    for (const message of view.querySelectorAll(".message")) message.hidden = message.dataset.message !== String(row);
    chosen.closest(".setup")?.setAttribute("open", "");
    scrollToFault(view);
    chosen.scrollIntoView({ block: "nearest" });
    return chosen;
  }

  document.addEventListener("click", event => {
    const source = event.target.closest(".transfer [data-row]");
    if (!source) return;
    const view = source.closest(".transfer");
    select(view, source.dataset.row);
    // On a narrow screen the message lies under the ladder.
    view.querySelector(".messages").scrollIntoView({ block: "nearest" });
  });

  document.addEventListener("keydown", event => {
    const arrow = event.target.closest(".arrow");
    if (!arrow) return;
    const row = Number(arrow.dataset.row);
    const last = arrow.closest(".ladder").querySelectorAll(".arrow").length - 1;
    const next = { ArrowDown: row + 1, ArrowUp: row - 1, Home: 0, End: last, Enter: row, " ": row }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    select(arrow.closest(".transfer"), next)?.focus({ preventScroll: true });
  });

  for (const name of ["toggle", "unpacked"]) {
    document.addEventListener(name, event => event.target.querySelectorAll(".transfer").forEach(scrollToSelected), true);
  }
})();
