import { expect, test } from "vitest";
import { gaussian, seededRandom } from "../../../agent/core/random.ts";
import { isOutside, LINEAR, logarithmic, predict } from "../../../controller/results/prediction.ts";

const about = (twins, rule) =>
  predict(
    { values: twins, spread: twins },
    { values: [0], spread: twins },
    { scale: LINEAR, alpha: 0.05, margin: () => 0, ...rule },
  );

test("the interval is Student's, and the margin is a floor under it", () => {
  // 2.776 × √2.5 × √1.2
  const reaches = [0, 4, 6].map((margin) => about([48, 49, 50, 51, 52], { margin: () => margin }).high - 50);
  expect(reaches).toEqual([4.809, 4.809, 6].map((reach) => expect.closeTo(reach, 3)));
});

test("it reaches any twin, on that twin's side alone", () => {
  const { low, high } = about([...Array(19).fill(100), 0]);
  expect([low, high < 150]).toEqual([0, true]);
});

test("on the log scale it has its stated level for log-normal runs, and sees its resolution nine times in ten", () => {
  const random = seededRandom("prediction");
  const draw = () => 7 * Math.exp(0.8 * gaussian(random));
  const trials = Array.from({ length: 3000 }, () => about(Array.from({ length: 10 }, draw), { scale: logarithmic(0) }));
  const shareOutside = (make) => trials.filter((one) => isOutside(make(one), one)).length / trials.length;
  expect(Math.abs(shareOutside(draw) - 0.05)).toBeLessThan(0.012);
  expect(Math.abs(shareOutside(({ resolution }) => draw() * Math.exp(resolution)) - 0.89)).toBeLessThan(0.03);
});
