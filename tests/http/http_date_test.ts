import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseDate } from "../../internal/conditional.ts";
import { cached, counting, frozenClock } from "../middleware/cache_support.ts";
import { test } from "../support/test.ts";

/** A time in each of the three forms of RFC 9110. */
function formsOf(time: number) {
  const date = new Date(time);
  const [name, day, month, year, clock] = date.toUTCString().split(/,? /);
  const longName = "Sun Mon Tues Wednes Thurs Fri Satur".split(" ")[date.getUTCDay()];
  return [
    `${name}, ${day} ${month} ${year} ${clock} GMT`,
    `${longName}day, ${day}-${month}-${year.slice(2)} ${clock} GMT`,
    `${name} ${month} ${day.replace(/^0/, " ")} ${clock} ${year}`,
  ];
}

const secondsBetween = (from: string, to: string) =>
  fc.integer({ min: Date.parse(from) / 1000, max: Date.parse(to) / 1000 }).map((s) => s * 1000);

function clockAt(time: string) {
  const clock = frozenClock();
  clock.tick(Date.parse(time) - Date.now());
  return clock;
}

test("every time is read back from each form of an HTTP date, in any case", () => {
  using _clock = clockAt("2030-06-01T00:00:00Z");
  const near = secondsBetween("1980-06-01T00:00:01Z", "2080-06-01T00:00:00Z");
  const any = secondsBetween("0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z");
  const property = fc.property(near, any, (near, any) => {
    for (const text of formsOf(near)) {
      assert.deepEqual([parseDate(text), parseDate(text.toUpperCase())], [near, near], text);
    }
    const [fixed, , ansi] = formsOf(any);
    assert.deepEqual([parseDate(fixed), parseDate(ansi)], [any, any], fixed);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("an HTTP date with one character more or less is no date", () => {
  const times = secondsBetween("1990-01-01T00:00:00Z", "2060-01-01T00:00:00Z");
  const extra = fc.constantFrom("", ..." ,-:.0aZ\t");
  const property = fc.property(times, fc.nat(2), fc.nat(), extra, (time, form, place, added) => {
    const text = formsOf(time)[form];
    const at = place % text.length;
    const changed = text.slice(0, at) + added + text.slice(added === "" ? at + 1 : at);
    assert.equal(parseDate(changed), NaN, changed);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test("a year of two digits is at most 50 years ahead", () => {
  using _clock = clockAt("2030-06-01T00:00:00Z");
  const yearOf = (date: string) => new Date(parseDate(`Monday, ${date} GMT`)).getUTCFullYear();
  const dates = ["01-Jun-80 00:00:00", "01-Jun-80 00:00:01", "01-Jan-00 00:00:00"];
  assert.deepEqual(dates.map(yearOf), [2080, 1980, 2000]);
});

test("a leap second and a leap day are dates", () => {
  assert.equal(parseDate("Sat, 31 Dec 2016 23:59:60 GMT"), Date.parse("2016-12-31T23:59:59Z"));
  assert.equal(parseDate("Tue, 29 Feb 2028 00:00:00 GMT"), Date.parse("2028-02-29T00:00:00Z"));
});

test("cache() takes an Expires that is no HTTP date for the past", async () => {
  using _clock = clockAt("2030-06-01T00:00:00Z");
  const runsFor = async (expires: string) => {
    const app = cached({ ttl: 60_000 }, counting({ expires }));
    await app.get();
    return await app.get();
  };
  for (const text of formsOf(Date.UTC(2050, 7, 8))) assert.equal(await runsFor(text), "1", text);
  for (
    const text of [
      "Thu 18 Aug 2050 02:01:18 GMT",
      "Thu, 18-Aug-2050 02:01:18 GMT",
      "Thu, 18 Aug 50 02:01:18 GMT",
      "Thursday, 18 Aug 2050 02:01:18 GMT",
      "Xyz, 18 Aug 2050 02:01:18 GMT",
      "Thu, 18 Aug 2050 02:01:18 UTC",
      "Thu, 18 Aug 2050 24:00:00 GMT",
      "Thu, 18 Aug 2050 02:60:18 GMT",
      "Thu, 00 Aug 2050 02:01:18 GMT",
      "Thu, 29 Feb 2050 02:01:18 GMT",
      "Thu, 18 Aug 2050 02:01:18 GMT, Thu, 18 Aug 2050 02:01:18 GMT",
      "2050-08-18T02:01:18Z",
    ]
  ) assert.equal(await runsFor(text), "2", text);
});
