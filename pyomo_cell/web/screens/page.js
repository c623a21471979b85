// A screen is drawn again after each change. This keeps the keyboard's place in it.
let lastFocused = null;
const nameOf = (element) => element.getAttribute("aria-label") ?? element.textContent;

document.addEventListener("focusin", ({ target }) => {
  if (target.closest("main") && !target.matches(".heading")) lastFocused = nameOf(target);
});

function restoreFocus(isAnotherStep) {
  setTimeout(() => {
    if (document.activeElement.matches("main :is(input, button)")) return; // The planner has already moved on.
    if (!isAnotherStep && document.activeElement !== document.body) return;
    const again = [...document.querySelectorAll("main :is(input, button, [tabindex='0'])")].find((element) => nameOf(element) === lastFocused);
    if (isAnotherStep) window.scrollTo(0, 0);
    ((!isAnotherStep && again) || document.querySelector(".beside .heading"))?.focus({ preventScroll: true });
  }, 50);
}

// Files can be dropped anywhere. They go to the uploader of the field under them, or else to that of the network.
function uploaderFor(target) {
  const owner = target?.closest?.("[data-upload]") ?? document.querySelector("header");
  return getElement(Number(owner.dataset.upload)).$refs.qRef;
}

const chooseFiles = () => uploaderFor(null).pickFiles();

document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  uploaderFor(event.target).addFiles(event.dataTransfer.files);
});

window.addEventListener("resize", () => {
  for (const chart of document.querySelectorAll(".chart")) {
    if (chart._fullLayout) getElement(chart).Plotly.relayout(chart, { autosize: true });
  }
});

// To keep both axes to one scale, Plotly widens a range whenever the map's shape changes, and never narrows it again.
// So the view that is wanted is kept apart from the one that is shown, and fitted anew to each size and figure.
function keepTheView(Plotly, element, change = {}) {
  const [meta, { xaxis, yaxis } = {}] = [element.layout?.meta, element._fullLayout];
  if (!meta || !xaxis) return;
  if (String(meta.opening) !== element.opening) {
    Object.assign(element, { opening: String(meta.opening), wanted: meta.opening, fitted: null });
  } else if (change["xaxis.autorange"]) {
    Object.assign(element, { wanted: meta.whole, fitted: null });
  } else if ("xaxis.range[0]" in change) {
    element.wanted = [[...xaxis.range], [...yaxis.range]];
  }
  const state = String([xaxis._length, yaxis._length, meta.revision]);
  if (state === element.fitted) return tendMap(Plotly, element);
  element.fitted = state;
  lookAt(Plotly, element, element.wanted);
}

function lookAt(Plotly, element, wanted) {
  element.wanted = wanted;
  const pixels = [element._fullLayout.xaxis._length, element._fullLayout.yaxis._length];
  const scale = Math.max(...wanted.map(([least, most], axis) => (most - least) / pixels[axis])) || 1;
  const [x, y] = wanted.map(([least, most], axis) => [-1, 1].map((side) => (least + most + side * scale * pixels[axis]) / 2));
  Plotly.relayout(element, { "xaxis.range": x, "yaxis.range": y });
}

// Plotly reports a click only near a point. This reports any, as a place on the map.
let pressed = null;
document.addEventListener("pointerdown", (event) => (pressed = event.target.matches(".map .nsewdrag") ? event : null), true);
document.addEventListener("pointerup", ({ clientX, clientY }) => {
  if (!pressed || Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) >= 4) return;
  const map = document.querySelector(".map");
  const [box, { xaxis, yaxis }] = [map.querySelector(".nsewdrag").getBoundingClientRect(), map._fullLayout];
  emitEvent("place", { x: xaxis.p2d(clientX - box.left), y: yaxis.p2d(clientY - box.top) });
}, true);
