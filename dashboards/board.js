// Tells the server which ship was clicked, or dragged where. Streamlit runs this as a component.
export default ({ setTriggerValue }) => {
  const SLACK = 6;
  // It is run again with each answer, and two sets of listeners would send each drop twice.
  window.berthwisePointer?.abort();
  const listening = (window.berthwisePointer = new AbortController());
  const on = (type, listener) =>
    document.addEventListener(type, listener, { capture: true, signal: listening.signal });
  const send = (event) => setTriggerValue("event", event);
  document.querySelectorAll(".ghost.dropped").forEach((ghost) => ghost.remove());

  const under = (event) => {
    const chart = event.target.closest?.(".chart");
    const board = chart?.layout?.meta;
    if (!board?.ships || !event.target.closest(".nsewdrag")) return null;
    const { xaxis, yaxis } = chart._fullLayout;
    const box = chart.getBoundingClientRect();
    const x = event.clientX - box.left - xaxis._offset;
    const row = Math.round(yaxis.p2l(event.clientY - box.top - yaxis._offset));
    const off = (ship) => Math.max(xaxis.l2p(ship.start) - x, x - xaxis.l2p(ship.end));
    const near = board.ships.filter((ship) => ship.row === row && off(ship) < SLACK / 2);
    const ship = near.sort((a, b) => off(a) - off(b))[0];
    return ship && { chart, board, ship, xaxis, yaxis, x: event.pageX, y: event.clientY - box.top };
  };

  // A ship that is alongside cannot come at another time, so a drag moves only her departure.
  const draw = (drag, event) => {
    const { chart, board, ship, xaxis, yaxis } = drag;
    const [dx, y] = [event.pageX - drag.x, event.clientY - chart.getBoundingClientRect().top];
    if (!drag.ghost && Math.hypot(dx, y - drag.y) < SLACK) return;
    drag.ghost ??= chart.appendChild(Object.assign(document.createElement("div"), { className: "ghost" }));
    const hours = Math.abs(dx) < SLACK ? 0 : xaxis.p2l(dx) - xaxis.p2l(0);
    drag.hours = Math.round(hours / board.step) * board.step;
    const row = Math.round(yaxis.p2l(y - yaxis._offset));
    drag.row = board.berths[row] ? row : (drag.row ?? ship.row);
    const [start, end] = [ship.start + (ship.there ? 0 : drag.hours), ship.end + drag.hours];
    drag.at = new Date(Date.parse(board.origin) + 3.6e6 * (ship.there ? end : start));
    const clock = { timeZone: board.zone, weekday: "short", hour: "2-digit", minute: "2-digit" };
    const time = `${ship.there ? "leaves " : ""}${drag.at.toLocaleString("en-GB", clock)}`;
    drag.ghost.textContent = `${ship.vessel}: ${board.berths[drag.row]}, ${time}`;
    Object.assign(drag.ghost.style, {
      left: `${xaxis._offset + xaxis.l2p(start)}px`,
      width: `${Math.max(4, xaxis.l2p(end) - xaxis.l2p(start))}px`,
      top: `${yaxis._offset + yaxis.l2p(drag.row - 0.42)}px`,
    });
  };

  let drag = null;
  on("pointerdown", (event) => {
    drag = event.button === 0 && under(event);
    if (!drag) return;
    // A finger scrolls the page, and so can only tap.
    drag.moves = drag.board.movable && event.pointerType !== "touch";
    drag.moves &&= !document.querySelector(".ghost.dropped");
    if (drag.moves) event.preventDefault(); // Plotly would pan.
  });
  on("pointermove", (event) => {
    if (drag?.moves) draw(drag, event);
    else if (event.target.closest?.(".nsewdrag")) event.target.style.cursor = under(event) ? "pointer" : "";
  });
  on("pointerup", (event) => {
    const done = drag;
    drag = null;
    if (!done) return;
    const { board, ship, ghost, row, hours, at } = done;
    if (!ghost) {
      if (Math.abs(event.pageX - done.x) < SLACK) send({ vessel: ship.vessel });
    } else if (hours || board.berths[row] !== board.berths[ship.row]) {
      ghost.classList.add("dropped");
      const to = { berth: board.berths[row], at: hours ? at.toISOString() : null };
      send({ vessel: ship.vessel, seen: board.schedule, ...to });
    } else ghost.remove();
  });
  const cancel = () => {
    drag?.ghost?.remove();
    drag = null;
  };
  on("pointercancel", cancel);
  on("keydown", (event) => event.key === "Escape" && cancel());
  on("click", (event) => {
    const vessel = event.target.closest?.("[data-ship]")?.dataset.ship;
    if (vessel) send({ vessel: decodeURIComponent(vessel) });
  });
  return () => listening.abort();
};
