// What the console knows about each kind of inventory: its words, and how its requests are written.

import { cargo } from "./cargo.js";
import { hotel } from "./hotel.js";
import { network, timetable } from "./seats.js";

export const KINDS = { network, hotel, cargo, timetable };
