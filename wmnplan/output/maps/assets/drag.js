// Dragging markers. A drop is reported like a click there, with the key ["drag", its key, the key under it].
(function () {
  "use strict";
  const { view, whileShown, report } = wmnplan;
  // A shorter way, in pixels, is a click with an unsteady hand.
  const LEAST_DRAG = 6;

  function keyAt({ clientX, clientY }) {
    return document.elementFromPoint(clientX, clientY)?.getAttribute("data-key") ?? "";
  }

  function drag(down, key, colour) {
    const { map } = view;
    const from = map.mouseEventToLatLng(down);
    const way = L.polyline([], { color: colour, dashArray: "4 6", interactive: false, renderer: view.lines });
    const ghost = L.circleMarker(from, { color: colour, radius: 8, interactive: false, renderer: view.dots });
    const far = (event) => Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) >= LEAST_DRAG;
    const listening = new AbortController();
    const on = (name, action) => document.addEventListener(name, action, { signal: listening.signal });
    const end = () => {
      listening.abort();
      way.remove();
      ghost.remove();
      map.dragging.enable();
    };
    map.dragging.disable();
    on("pointermove", (event) => {
      if (!far(event)) return;
      const to = map.mouseEventToLatLng(event);
      way.setLatLngs([from, to]).addTo(map);
      ghost.setLatLng(to).addTo(map);
    });
    on("pointercancel", end);
    on("pointerup", (event) => {
      end();
      const onMap = map.getContainer().contains(document.elementFromPoint(event.clientX, event.clientY));
      if (!far(event)) return;
      // The browser follows a drop with a click, which must not be reported in its place.
      const swallow = (click) => click.stopPropagation();
      document.addEventListener("click", swallow, true);
      setTimeout(() => document.removeEventListener("click", swallow, true));
      if (onMap) report({ latlng: map.mouseEventToLatLng(event) }, JSON.stringify(["drag", key, keyAt(event)]));
    });
  }

  // Lets the markers whose keys start with `prefix` be dragged for as long as the group is shown.
  wmnplan.draggable = function (group, { prefix, colour }) {
    const container = view.map.getContainer();
    const pressed = (event) => {
      const key = keyAt(event);
      if (event.button === 0 && key.startsWith(prefix)) drag(event, key, colour);
    };
    whileShown(
      group,
      () => container.addEventListener("pointerdown", pressed, true),
      () => container.removeEventListener("pointerdown", pressed, true),
    );
  };
})();
