// Fits a map to the page around it, and its view to the district.
(function () {
  "use strict";
  const { view } = wmnplan;
  // In pixels: the gap below a map that fills the screen, the least height of use, the least with room for
  // an open legend, and room that may go unused.
  const [BELOW, LOWEST, ROOMY, SPARE] = [14, 250, 360, 130];
  // Below this width Streamlit stacks its columns, and a map must leave room to scroll past it.
  const PHONE = 640;

  // In the app, a map is dark when the page around it is. A saved file stays light, for printing.
  function followTheme(app) {
    const follow = () => document.body.classList.toggle("wmn-dark", getComputedStyle(app).colorScheme === "dark");
    window.addEventListener("message", follow);
    follow();
  }

  function fillScreen(page) {
    let [screen, height] = ["", 0];
    const resize = () => {
      const top = frameElement.getBoundingClientRect().top + page.scrollTop;
      const room = page.clientHeight - top - BELOW;
      const inFirstScreen = page.clientWidth > PHONE && room > ROOMY / 2;
      const wanted = Math.floor(inFirstScreen ? Math.max(LOWEST, room) : 0.7 * page.clientHeight);
      const now = `${page.clientWidth} ${page.clientHeight}`;
      // A new size draws the whole map again, which is not worth a small gap below it.
      if (now === screen && wanted >= height && wanted < height + SPARE) return;
      [screen, height] = [now, wanted];
      frameElement.style.setProperty("height", `${height}px`, "important");
    };
    // The room changes with the window, and when a message above the map comes or goes.
    let due = false;
    const resizeSoon = () => {
      if (!due) requestAnimationFrame(() => ((due = false), resize()));
      due = true;
    };
    const [sizes, content] = [new parent.ResizeObserver(resizeSoon), new parent.MutationObserver(resizeSoon)];
    for (const node of [page, ...page.querySelectorAll('[data-testid="stMainBlockContainer"]')]) sizes.observe(node);
    content.observe(page, { childList: true, subtree: true, characterData: true });
    window.addEventListener("pagehide", () => [sizes, content].forEach((watcher) => watcher.disconnect()));
    document.body.classList.add("wmn-filling");
    resize();
  }

  // Follows the size of the window until the reader first moves the map.
  function keepFitted(map, { west, south, east, north, plain }) {
    const margin = plain ? 0.3 : 0.0005;
    let [moved, fitted] = [false, ""];
    const fit = () => {
      map.invalidateSize({ animate: false });
      if (moved) return;
      const corners = [[south - margin, west - margin], [north + margin, east + margin]];
      // On a wide map the legend gets a margin of its own.
      const right = map.getSize().x > 700 && view.legendBox.open ? view.legendBox.offsetWidth + 20 : 15;
      const [top, bottom] = [view.topMargin || 15, view.bottomMargin || 15];
      const space = `${map.getSize()} ${right} ${top} ${bottom}`;
      if (space === fitted) return;
      fitted = space;
      map.fitBounds(corners, { paddingTopLeft: [15, top], paddingBottomRight: [right, bottom], animate: false });
    };
    for (const name of ["pointerdown", "wheel", "keydown"]) {
      map.getContainer().addEventListener(name, () => (moved = true), { capture: true, passive: true });
    }
    new ResizeObserver(fit).observe(map.getContainer());
    view.fit = fit;
    fit();
  }

  wmnplan.fitToPage = function (map, frame) {
    const page = window.Streamlit && window.frameElement?.closest('[data-testid="stMain"]');
    if (page) followTheme(page.closest('[data-testid="stApp"]'));
    if (page && frame.fill) fillScreen(page);
    map.invalidateSize({ animate: false });
    // On a small map the legend starts folded, since it would cover much of it.
    const roomy = matchMedia(`(min-width: 521px) and (min-height: ${ROOMY}px)`);
    roomy.onchange = () => (view.legendBox.open = roomy.matches);
    view.legendBox.open = map.getSize().x > 520 && map.getSize().y >= ROOMY;
    keepFitted(map, frame);
  };
})();
