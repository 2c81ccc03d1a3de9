import type { Contract, Endpoint } from "./types.ts";

/** An endpoint, and the keys that lead to it in its contract. */
export interface NamedEndpoint {
  readonly keys: readonly string[];
  readonly endpoint: Endpoint;
}

/** Whether a member of a contract is an endpoint, and not more of the contract. */
export function isEndpoint(member: Endpoint | Contract): member is Endpoint {
  return typeof member?.pattern === "string";
}

/** Every endpoint of a contract, in the order of its keys. It throws for any other member. */
export function endpointsOf(contract: Contract, above: readonly string[] = []): NamedEndpoint[] {
  if (typeof contract !== "object" || contract === null || "~standard" in contract) {
    const subject = above.length > 0 ? `the contract's member ${above.join(".")}` : "the contract";
    throw new TypeError(`${subject} is neither an endpoint nor an object of endpoints`);
  }
  if (isEndpoint(contract)) {
    if (above.length > 0) return [{ keys: above, endpoint: contract }];
    throw new TypeError("the contract is a single endpoint; give it a name, as in { read }");
  }
  return Object.entries(contract).flatMap(([key, member]) =>
    endpointsOf(member as Contract, [...above, key])
  );
}
