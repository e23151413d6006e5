// Decides the form's test as gentv.validator.prediction does. A blank is NaN, and a category is its position.
"use strict";
const form = document.getElementById("trial");
const model = JSON.parse(form.dataset.model);
const OPERATIONS = {
  "+": (a, b) => a + b, "-": (a, b) => a - b, "*": (a, b) => a * b,
  "/": (a, b) => (Number.isFinite(b) ? a / b : NaN),
};
const RELATIONS = {
  "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b,
  "==": (a, b) => a === b, "!=": (a, b) => a !== b,
};

function value([kind, left, right], test) {
  if (kind === "input") return test[left];
  if (kind === "is") return Number.isNaN(test[left]) ? NaN : Number(test[left] === right);
  return kind === "number" ? left : OPERATIONS[kind](value(left, test), value(right, test));
}

function holds([kind, ...parts], test) {
  if (kind === "and") return parts.every(part => holds(part, test));
  if (kind === "or") return parts.some(part => holds(part, test));
  const sides = parts.map(part => value(part, test));
  return sides.every(Number.isFinite) && RELATIONS[kind](...sides);
}

// Null for text that is no number. A comma is refused, as it may be a decimal point or a separator.
function read(text, input) {
  if (text === "") return NaN;
  if (!/^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?)$/i.test(text)) return null;
  const number = Number(text.replace(/inf(inity)?/i, "Infinity")), end = number > 0 ? "high" : "low";
  return !Number.isFinite(number) && input.infinite.includes(end) ? input[end] : number;
}

function breach(test) {
  for (const [at, { name, kind, low, high, categories }] of model.inputs.entries()) {
    if (kind === "category") {
      if (test[at] >= categories) return `${name} is not a known category`;
    } else if (test[at] < low || test[at] > high) return `${name} is outside ${low} to ${high}`;
    else if (kind === "integer" && Math.floor(test[at]) < test[at]) return `${name} is not a whole number`;
  }
  const broken = model.constraints.find(
    each => !each.inputs.some(at => Number.isNaN(test[at])) && !holds(each.condition, test));
  return broken && `the test breaks ${broken.text}`;
}

function decide(test) {
  if (test.includes(null)) {
    return { verdict: "", reason: `${model.inputs[test.indexOf(null)].name} is not a number such as 12.5 or 3e-4.` };
  }
  for (const [at, when] of model.whens) if (!holds(when, test)) test[at] = NaN;
  const inconclusive = why => ({ verdict: "inconclusive", reason: `Run this test: ${why}.` });
  const outside = breach(test);
  if (outside) return inconclusive(`it is outside the input space, as ${outside}`);
  if (!holds(model.applies_if, test)) return { verdict: "n/a", reason: "The requirement does not apply to this test." };
  const met = model.assertions.filter(each => holds(each.condition, test));
  if (met.some(each => each.verdict !== met[0].verdict)) return inconclusive("both a pass and a fail assertion apply");
  if (met.length) return { verdict: met[0].verdict, number: model.assertions.indexOf(met[0]) + 1 };
  const blank = model.inputs.find((input, at) =>
    input.needed && Number.isNaN(test[at]) && model.whens.every(([other, when]) => other !== at || holds(when, test)));
  return inconclusive("no assertion applies" + (blank ? `, and ${blank.name} is blank` : ""));
}

function share({ input, members, low, high }, test) {
  if (test[input] === null) return NaN;
  return members ? (members.indexOf(test[input]) + 0.5) / members.length : (test[input] - low) / (high - low);
}

function point(test) {
  const { axes, size: [width, height], panels } = model.picture;
  const [across, up = 0.5] = axes.map(axis => share(axis, test));
  document.querySelectorAll("#picture .tried").forEach((ring, at) => {
    const isShown = [across, up].every(each => each >= 0 && each <= 1) && holds(panels[at], test);
    ring.setAttribute("r", isShown ? 7 : 0);
    ring.setAttribute("cx", isShown ? across * width : 0);
    ring.setAttribute("cy", isShown ? (1 - up) * height : 0);
  });
}

function update(event) {
  const test = model.inputs.map((input, at) => read(document.getElementById(`input-${at}`).value.trim(), input));
  const { verdict, reason, number } = decide(test);
  const write = (id, text) => Object.assign(document.getElementById(id), { textContent: text });
  write("tried-verdict", verdict).className = verdict && `verdict ${verdict}`;
  write("tried-reason", reason ?? "");
  write("tried-assertion", number ? `by assertion ${number}` : "").href = `#assertion-${number ?? 1}`;
  write("tried-condition", number ? document.querySelector(`#assertion-${number} .condition`).textContent : "");
  const amounts = model.quantities.map(({ name, formula }) => {
    const amount = value(formula, test);
    if (model.whens.length && Number.isNaN(amount)) return "";
    return `${name} = ${Number.isFinite(amount) ? amount.toLocaleString("en", { maximumSignificantDigits: 9 }) : "undefined"}`;
  });
  write("tried-quantities", verdict ? amounts.filter(Boolean).join("; ") : "");
  if (event && model.picture) point(test);
}

form.addEventListener("input", update);
form.addEventListener("submit", event => event.preventDefault());
form.hidden = false;
update();
