import { checkOptionNames } from "../internal/check_option.ts";
import { endpoint, givenOptions } from "./endpoint.ts";
import type { Contract, Endpoint, EndpointOptions, Typed } from "./types.ts";
import { endpointsOf, isEndpoint } from "./walk.ts";

const DEFAULTS = ["envelope", "errors", "headers", "limits", "tags", "deprecated"] as const;

/** @internal */
type Defaults = Pick<
  EndpointOptions,
  "envelope" | "errors" | "headers" | "limits" | "tags" | "deprecated"
>;

/**
 * Only `errors` and `headers` show in types, so a group without them costs the compiler nothing.
 *
 * @internal
 */
type Grouped<C, D, Names = keyof D & ("errors" | "headers")> = [Names] extends [never] ? C : {
  readonly [Name in keyof C]: C[Name] extends Typed
    ? Endpoint<C[Name]["~types"]["route"] & string, Merged<C[Name]["~types"]["options"], D, Names>>
    : Grouped<C[Name], D>;
};

/** @internal */
type Merged<O, D, Names> = {
  [Name in keyof O | Names & keyof D]: Name extends "errors"
    ? readonly [...ListIn<O, Name>, ...ListIn<D, Name>]
    : Name extends keyof O ? O[Name]
    : D[Name & keyof D];
};

/** @internal */
type ListIn<O, Name> = Name extends keyof O ? Extract<O[Name], readonly unknown[]> : [];

/**
 * Gives default options to all the endpoints of a contract, and returns the new contract. An
 * endpoint's own option wins, except that `errors` add up. Groups may be nested.
 *
 * ```ts
 * import { endpoint, group } from "@sluice/http/contract";
 * import { ForbiddenError, NotFoundError } from "@sluice/http/errors";
 *
 * const notes = group({ envelope: false, errors: [ForbiddenError], tags: ["Notes"] }, {
 *   remove: endpoint("DELETE /notes/:id", { errors: [NotFoundError] }),
 * });
 * notes.remove.errors; // [NotFoundError, ForbiddenError]
 * ```
 */
export function group<D extends Defaults, C extends Contract>(
  defaults: D & { readonly [Name in Exclude<keyof D, keyof Defaults>]: "is no default of a group" },
  contract: C,
): Grouped<C, D>;
export function group(defaults: Defaults, contract: Contract): Contract {
  checkOptionNames("group", defaults, DEFAULTS);
  if (!Array.isArray(defaults.errors ?? [])) {
    throw new TypeError("a group's errors must be a list of classes, such as [NotFoundError]");
  }
  // It throws for a member that is not an endpoint.
  endpointsOf(contract);
  const apply = (members: Contract): Contract =>
    Object.fromEntries(
      Object.entries(members).map(([key, member]) => [
        key,
        isEndpoint(member) ? withDefaults(member, defaults) : apply(member),
      ]),
    );
  return apply(contract);
}

function withDefaults(member: Endpoint, defaults: Defaults): Endpoint {
  const { method, pattern, ...filled } = member;
  const own: EndpointOptions = givenOptions.get(member) ?? filled;
  const limits = (defaults.limits || own.limits) && overlay(defaults.limits, own.limits);
  const errors = [...new Set([...member.errors, ...defaults.errors ?? []])];
  const options: EndpointOptions = overlay(defaults, own, { limits, errors });
  return endpoint(`${method} ${pattern}` as "GET /", options as Record<never, never>);
}

/** Like a spread, except that `undefined` replaces nothing. */
function overlay(...layers: (object | undefined)[]): object {
  const entries = layers.flatMap((layer) => Object.entries(layer ?? {}));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
