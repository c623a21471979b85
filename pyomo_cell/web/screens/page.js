// A screen is drawn again after each change. This keeps the keyboard's place in it.
let lastFocused = null;
const nameOf = (element) => element.getAttribute("aria-label") ?? element.textContent;

document.addEventListener("focusin", ({ target }) => {
  if (target.closest("main") && !target.matches(".heading")) lastFocused = nameOf(target);
});

function restoreFocus(isAnotherStep) {
  setTimeout(() => {
    if (!isAnotherStep && document.activeElement !== document.body) return;
    const again = [...document.querySelectorAll("main :is(input, button, [tabindex='0'])")].find((element) => nameOf(element) === lastFocused);
    if (isAnotherStep) window.scrollTo(0, 0);
    ((!isAnotherStep && again) || document.querySelector(".beside .heading"))?.focus({ preventScroll: true });
  }, 50);
}
