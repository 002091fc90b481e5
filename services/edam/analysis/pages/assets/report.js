// Draws each panel when it comes near the window, so that a large report opens at once.

const DRAW = { plot, ranking, groups: ranking, verdicts, listing, map };
const waiting = new Set(document.querySelectorAll("figure"));

function start(figure) {
  if (!waiting.delete(figure)) return;
  const views = JSON.parse(figure.querySelector("script").textContent);
  const box = figure.querySelector(".view");
  const choice = figure.querySelector("select");
  const draw = async () => {
    const view = views[choice?.selectedIndex ?? 0];
    Plotly.purge(box);
    box.replaceChildren();
    await DRAW[view.kind](box, view);
    figure.dataset.drawn = choice?.value ?? "";
  };
  choice?.addEventListener("change", draw);
  draw();
}

const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach(({ target }) => start(target)),
  { rootMargin: "600px" },
);
waiting.forEach((figure) => watcher.observe(figure));
addEventListener("beforeprint", () => waiting.forEach(start));
