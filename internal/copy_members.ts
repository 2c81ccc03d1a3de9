// A subclass's constructor may take anything and do anything, so an error made from another never
// runs it. The new error gets what that constructor left on the old one instead.

const NOT_COPIED = ["stack", "message", "cause", "retryable"];

type Member = [key: string, descriptor: PropertyDescriptor];

const privateUsers = new WeakMap<object, Member[]>();

/** Gives `target` the fields of `source` that it lacks. Both are of one class below `root`. */
export function copyMembers(source: object, target: object, root: object): void {
  for (const key of Object.getOwnPropertyNames(source)) {
    if (NOT_COPIED.includes(key) || Object.hasOwn(target, key)) continue;
    Object.defineProperty(target, key, Object.getOwnPropertyDescriptor(source, key)!);
  }
  // #private fields cannot be copied, so the members that use them stay bound to their owner.
  for (const [key, { get, set, value }] of usersOfPrivates(Object.getPrototypeOf(source), root)) {
    if (Object.hasOwn(target, key)) continue;
    const bound = value
      ? { value: value.bind(source), writable: true }
      : { get: get?.bind(source), set: set?.bind(source) };
    Object.defineProperty(target, key, { ...bound, configurable: true });
  }
}

function usersOfPrivates(prototype: object | null, root: object): Member[] {
  if (prototype === root || prototype === null) return [];
  let members = privateUsers.get(prototype);
  if (!members) {
    const own = Object.entries(Object.getOwnPropertyDescriptors(prototype));
    const inherited = usersOfPrivates(Object.getPrototypeOf(prototype), root);
    members = [
      ...own.filter(([key, { get, set, value }]) =>
        key !== "constructor" && [get, set, value].some(usesPrivates)
      ),
      ...inherited.filter(([key]) => !Object.hasOwn(prototype, key)),
    ];
    privateUsers.set(prototype, members);
  }
  return members;
}

function usesPrivates(member: unknown): boolean {
  return typeof member === "function" && String(member).includes(".#");
}
