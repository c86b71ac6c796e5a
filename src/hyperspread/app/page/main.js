// Starts the page. Each part keeps itself in step with the state.

import { setUpCases } from "./cases.js";
import { setUpControls } from "./controls.js";
import { setUpCorrections } from "./corrections.js";
import { setUpFiles } from "./files.js";
import { setUpPlan } from "./plan.js";
import { setUpReading } from "./reading.js";
import { claimTab } from "./state.js";
import { setUpSteps } from "./steps.js";
import { setUpWhatIf } from "./what-if.js";

await claimTab();
setUpSteps();
setUpFiles();
setUpCorrections();
setUpControls();
setUpCases();
setUpReading();
setUpWhatIf();
setUpPlan();
