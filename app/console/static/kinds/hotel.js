import { Field, Whole, addDays, count, date, html, sum } from "../ui/index.js";

export const hotel = {
  name: "Hotel",
  unit: "room",
  resource: "Night",
  load: "Occupancy",
  price: "Hurdle rate",
  overview: "Calendar",
  isDated: true,
  describe: (request) =>
    request.rooms
      ? ["Group", date(request.rooms[0].date), count(sum(request.rooms, (night) => night.quantity), "room night")]
      : [request.room_type, request.rate_class, request.arrival && date(request.arrival), request.nights && count(request.nights, "night")],
  RequestFields: ({ inventory: { lists, today }, given }) => html`
    <${Field} label="Arrival" name="arrival" type="date" required initial=${given.arrival ?? addDays(today, 7)} />
    <${Whole} label="Nights" name="nights" required initial=${given.nights ?? 1} />
    <${Field} label="Room type" name="room_type" options=${lists.room_types.ids} initial=${given.room_type} />
    <${Field} label="Rate class" name="rate_class" options=${lists.rate_classes.ids} initial=${given.rate_class} />
    <${Whole} label="Rooms" name="quantity" required initial=${given.quantity ?? 1} />`,
  overrides: {
    types: ["closed_to_arrival", "closed_to_departure", "min_stay", "max_stay", "exempt", "block"],
    units: "Rooms",
    place: ["Room types", "room_types"],
    classes: "rate_classes",
  },
};
