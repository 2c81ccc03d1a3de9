import type { Fields } from "../../http/fields/brackets.ts";
import { SplitText } from "../../http/fields/convert.ts";
import { accepts, type Choice, memberOf } from "../../http/shapes/shape.ts";

/** A route's params, decoded. */
export type RouteParams = Readonly<Record<string, string | undefined>>;

/** Makes the function that reads the params with these names, without those of a group's prefix. */
export function paramsReader(
  names: readonly string[],
  choices: readonly Choice[],
): (request: Request, all: RouteParams) => Fields {
  const lists = new Set(names.filter((name) => accepts(memberOf(choices, name), "array")));
  return (request, all) => {
    const fields: Fields = {};
    for (const name of names) {
      const text = Object.hasOwn(all, name) ? all[name] : undefined;
      if (text === undefined) continue;
      fields[name] = lists.has(name) && text.includes(",")
        ? splitAsSent(text, name, all, request.url)
        : text;
    }
    return fields;
  };
}

/** A comma within an item of a list is escaped, which only the URL still shows. */
function splitAsSent(
  text: string,
  name: string,
  all: RouteParams,
  url: string,
): string | SplitText {
  const segments = url.split(/[?#]/, 1)[0].split("/").slice(3).filter((each) =>
    /,|%2c/i.test(each)
  );
  // The params that have commas are in the same order as the segments that do.
  const later = Object.keys(all).filter((each) => all[each]?.includes(",")).reverse().indexOf(name);
  const items = segments.at(-1 - later)?.split(",").map(decode) ?? [];
  const whole = items.join();
  if (!whole.startsWith(text)) return text;
  // The segment may end in the suffix of its pattern, such as ".json".
  const last = items.pop()!;
  return new SplitText(text, [...items, last.slice(0, last.length - (whole.length - text.length))]);
}

function decode(escaped: string): string {
  try {
    return decodeURIComponent(escaped);
  } catch {
    return escaped;
  }
}
