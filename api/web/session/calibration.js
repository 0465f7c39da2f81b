// Whether an instrument's calibration is good for a measurement that is made today.

import { fetched } from "../lib/fetched.js";
import { today } from "../lib/time.js";
import { t } from "../lib/words.js";
import { current, testDays } from "./current.js";

const CHECK_MS = 10_000; // the station may be started again with a new calibration

/** @param {Partial<Api.Equipment> | undefined} equipment @param {string} day */
function findFault({ expires, certificate, accuracy, accuracy_class } = {}, day) {
  if (expires && expires < day) return t("calibration.expired", { day: expires });
  const isComplete = expires && certificate && (accuracy ?? accuracy_class ?? null) !== null;
  return isComplete ? null : t("calibration.lacking");
}

/** @param {string} id */
const listed = (id) => current.record.instruments.find((each) => each.id === id);

/**
 * What is wrong with a live instrument's calibration, if anything.
 * @param {Api.InstrumentView} view
 */
export function faultOfInstrument({ id, station }) {
  const params = { id: current.id, instrument: id, station };
  const version = `${current.session.revision} ${Math.floor(Date.now() / CHECK_MS)}`;
  const { value } = fetched(
    `equipment ${JSON.stringify(params)}`,
    "/sessions/{id}/instruments/{instrument}",
    params,
    version,
  );
  const day = [today(), testDays().finished_on ?? ""].sort()[1];
  return value ? findFault(value, day) : null;
}

/** @param {Api.Capture} capture */
export const faultOfCapture = ({ equipment, started }) =>
  findFault(listed(equipment), testDays().finished_on ?? started.slice(0, 10));
