// Light on the diagram whatever is pointed at, or else whatever has the focus.
(() => {
  const figure = document.querySelector("figure");
  if (!figure) return;
  const light = (element) => {
    const source = element?.closest?.("[data-lights]");
    for (const old of document.querySelectorAll(".lit, .pointed")) old.classList.remove("lit", "pointed");
    figure.classList.toggle("lighting", Boolean(source));
    if (!source) return;
    source.classList.add("pointed");
    for (const id of source.dataset.lights.split(" ")) document.getElementById(id)?.classList.add("lit");
  };
  document.addEventListener("pointermove", (event) =>
    light(event.target.closest("[data-lights]") ?? document.activeElement));
  document.addEventListener("focusin", (event) => light(event.target));
  document.addEventListener("focusout", () => light(null));
})();
