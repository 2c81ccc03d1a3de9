interface Link<Value> {
  readonly key: string;
  readonly value: Value;
  readonly weight: number;
  readonly expiresAt: number;
  older: Link<Value> | undefined;
  newer: Link<Value> | undefined;
}

/**
 * A map whose entries expire, and whose total weight stays within a capacity: the least recently
 * used go first. It keeps its own order, because finding the first key of a `Map` gets slower with
 * every deletion. It needs no timer.
 */
export class BoundedMap<Value> {
  readonly #capacity: number;
  readonly #links = new Map<string, Link<Value>>();
  #weight = 0;
  #oldest: Link<Value> | undefined = undefined;
  #newest: Link<Value> | undefined = undefined;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(key: string): Value | undefined {
    const link = this.#links.get(key);
    if (link === undefined) return undefined;
    if (link.expiresAt <= Date.now()) return void this.delete(key);
    this.#unlink(link);
    this.#append(link);
    return link.value;
  }

  set(key: string, value: Value, ttl: number, weight = 1): void {
    this.delete(key);
    if (weight > this.#capacity) return;
    const now = Date.now();
    while (this.#weight + weight > this.#capacity) this.delete(this.#oldest!.key);
    // Two out for one in gives memory back after a burst, without a long pause.
    for (let i = 0; i < 2 && this.#oldest && this.#oldest.expiresAt <= now; i++) {
      this.delete(this.#oldest.key);
    }
    // A key that was cut from a longer string would keep all of that string alive.
    key = JSON.parse(JSON.stringify(key));
    const link = { key, value, weight, expiresAt: now + ttl, older: undefined, newer: undefined };
    this.#links.set(key, link);
    this.#weight += weight;
    this.#append(link);
  }

  delete(key: string): void {
    const link = this.#links.get(key);
    if (link === undefined) return;
    this.#links.delete(key);
    this.#weight -= link.weight;
    this.#unlink(link);
  }

  #append(link: Link<Value>): void {
    link.older = this.#newest;
    link.newer = undefined;
    if (this.#newest) this.#newest.newer = link;
    else this.#oldest = link;
    this.#newest = link;
  }

  #unlink({ older, newer }: Link<Value>): void {
    if (older) older.newer = newer;
    else this.#oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
  }
}
