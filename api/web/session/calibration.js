// Whether an instrument's calibration is good for a measurement that is made today.

import { today } from "../lib/time.js";
import { t } from "../lib/words.js";
import { current } from "./current.js";

function findFault({ expires, certificate, accuracy, accuracy_class } = {}, day) {
  if (expires && expires < day) return t("calibration.expired", { day: expires });
  const isComplete = expires && certificate && (accuracy ?? accuracy_class ?? null) !== null;
  return isComplete ? null : t("calibration.lacking");
}

const listed = (id) => current.record.instruments.find((each) => each.id === id);

/** What is wrong with a live instrument's calibration, if anything. The test's own copy counts. */
export function faultOfInstrument({ id, calibration }) {
  const own = listed(id);
  const isRenewed = calibration.expires > (own?.expires ?? "9");
  const day = [today(), current.record.report.finished_on ?? ""].sort()[1];
  return findFault(own && !isRenewed ? own : calibration, day);
}

export const faultOfCapture = ({ equipment, started }) =>
  findFault(listed(equipment), current.record.report.finished_on ?? started.slice(0, 10));
