// Drag a scrolling area to pan it, and turn the wheel with Ctrl to zoom it.

export function panAndZoom(area, zoomBy, mayPan = () => true) {
  let last = null;
  let moved = 0;
  area.addEventListener("pointerdown", (event) => {
    const onBar = event.target === area && (event.offsetX >= area.clientWidth || event.offsetY >= area.clientHeight);
    last = event.pointerType === "mouse" && event.button === 0 && !onBar && mayPan(event) ? event : null;
    moved = 0;
  });
  area.addEventListener("pointermove", (event) => {
    if (!last || !event.buttons) return;
    const [x, y] = [last.clientX - event.clientX, last.clientY - event.clientY];
    area.scrollBy(x, y);
    moved += Math.abs(x) + Math.abs(y);
    last = event;
  });
  area.addEventListener("pointerup", () => (last = null));
  area.addEventListener("click", (event) => moved > 5 && event.detail && event.preventDefault(), true); // a drag is no click
  area.addEventListener("dragstart", (event) => last && event.preventDefault());
  const onWheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomBy(event.deltaY < 0 ? 1.15 : 1 / 1.15, event);
  };
  area.addEventListener("wheel", onWheel, { passive: false });
}

// Resize what the area shows, and keep the point under the pointer, or else the middle, in place.
export function keepingPlace(area, content, pointer, resize) {
  const frame = area.getBoundingClientRect();
  const [x, y] = pointer ? [pointer.clientX, pointer.clientY] : [frame.x + frame.width / 2, frame.y + frame.height / 2];
  const before = content.getBoundingClientRect();
  resize();
  const after = content.getBoundingClientRect();
  area.scrollBy(
    after.x + ((x - before.x) / before.width) * after.width - x,
    after.y + ((y - before.y) / before.height) * after.height - y,
  );
}
