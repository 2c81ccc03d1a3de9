/**
 * Tells streams that shutdown has begun, through one listener per signal. A server has one signal
 * for all its requests, and runtimes search a signal's listeners one by one, or warn past ten.
 */
export class ShutdownWatch<Member> {
  readonly #groups = new WeakMap<AbortSignal, { members: Set<Member>; listener: () => void }>();
  readonly #onShutdown: (members: Iterable<Member>) => void;

  constructor(onShutdown: (members: Iterable<Member>) => void) {
    this.#onShutdown = onShutdown;
  }

  add(signal: AbortSignal | undefined, member: Member): void {
    if (!signal) return;
    let group = this.#groups.get(signal);
    if (!group) {
      const members = new Set<Member>();
      group = { members, listener: () => this.#onShutdown(members) };
      signal.addEventListener("abort", group.listener);
      this.#groups.set(signal, group);
    }
    group.members.add(member);
  }

  delete(signal: AbortSignal | undefined, member: Member): void {
    if (!signal) return;
    const group = this.#groups.get(signal);
    if (!group?.members.delete(member) || group.members.size > 0) return;
    signal.removeEventListener("abort", group.listener);
    this.#groups.delete(signal);
  }
}
