// The slot control: steps through the frame, or plays it, in the browser alone.
(function () {
  "use strict";
  const { view, element, control, whileShown, lines } = wmnplan;
  const SLOT_MILLISECONDS = 900;
  // Kept outside the control, which is made anew for each better plan of a running solve. 0 is the whole plan.
  const state = { slot: 0, playing: false };

  function button(parent, text, title, action) {
    const node = element("button", "", parent, text);
    node.title = title;
    node.setAttribute("aria-label", title);
    node.onclick = action;
    return node;
  }

  function asLayer(list) {
    const layer = L.layerGroup();
    lines(layer, list);
    return layer;
  }

  // `whole` is drawn for the whole plan; for one slot it fades behind that slot's lines.
  wmnplan.slots = function (group, { whole, slots }) {
    const faded = whole.filter((line) => !line.behind).map((line) => ({ ...line, opacity: 0.25, arrow: false, tip: "", key: "" }));
    const box = element("div", "wmn-box wmn-slots");
    let [shown, timer] = [null, null];

    const play = button(box, "", "Play the frame", () => setPlaying(!state.playing));
    button(box, "‹", "Previous slot", () => choose(state.slot - 1));
    const slider = element("input", "", box);
    Object.assign(slider, { type: "range", min: 0, max: slots.length, oninput: () => choose(Number(slider.value)) });
    slider.setAttribute("aria-label", "Slot");
    button(box, "›", "Next slot", () => choose(state.slot + 1));
    const caption = element("span", "wmn-slot-caption", box);

    function show(slot) {
      state.slot = slider.value = slot;
      const active = slots[slot - 1];
      caption.textContent = active
        ? `Slot ${slot} of ${slots.length}: ${active.length} link${active.length === 1 ? "" : "s"}`
        : `All ${slots.length} slots`;
      if (shown) shown.remove();
      shown = asLayer(active ? faded.concat(active) : whole).addTo(view.map);
    }

    function choose(slot) {
      setPlaying(false);
      show((slot + slots.length + 1) % (slots.length + 1));
    }

    function setPlaying(playing) {
      state.playing = playing;
      play.textContent = playing ? "Pause" : "Play";
      clearInterval(timer);
      if (playing) timer = setInterval(() => show((state.slot % slots.length) + 1), SLOT_MILLISECONDS);
      if (playing && !state.slot) show(1);
    }

    const panel = control("topleft", box);
    const add = () => {
      panel.addTo(view.map);
      view.topMargin = 55;
      show(state.slot <= slots.length ? state.slot : 0);
      setPlaying(state.playing);
    };
    whileShown(group, add, () => {
      clearInterval(timer);
      panel.remove();
      shown.remove();
    });
  };
})();
