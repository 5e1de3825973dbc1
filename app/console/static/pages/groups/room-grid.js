// A group's rooms, night by night and type by type.

import { Faults, addDays, date, html, useContext } from "../../ui/index.js";

/** By the night's number and not its date, so that the rooms move with the arrival. */
export const cellName = (night, type) => `${night}/${type}`;

export function RoomGrid({ first, nights, types, initial }) {
  const fault = useContext(Faults).rooms;
  const cell = (night, type) => html`<td key=${type}>
    <input type="number" min="0" step="1" name=${cellName(night, type)} aria-label="${type}, ${date(addDays(first, night))}" defaultValue=${initial(night, type)} />
  </td>`;
  return html`<fieldset class="wide grid" name="rooms">
    <legend>Rooms by night</legend>
    <table>
      <thead><tr><th scope="col">Night</th>${types.map((type) => html`<th scope="col">${type}</th>`)}</tr></thead>
      <tbody>${Array.from({ length: nights }, (_, night) => html`<tr><th scope="row">${date(addDays(first, night))}</th>${types.map((type) => cell(night, type))}</tr>`)}</tbody>
    </table>
    ${fault && html`<p class="down" role="alert">${fault}</p>`}
  </fieldset>`;
}

/** As the service takes them. */
export const roomsOf = (first, nights, types, quantityOf) =>
  Array.from({ length: nights }, (_, night) => types.map((type) => ({ room_type: type, date: addDays(first, night), quantity: quantityOf(night, type) })))
    .flat()
    .filter(({ quantity }) => quantity > 0);
