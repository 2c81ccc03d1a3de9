/** The newest items of a sequence, each found by the id of the one before it. */
export class History<Item> {
  readonly #capacity: number;
  /** One more id than items: a client that saw the newest forgotten item has lost nothing. */
  readonly #ids: string[];
  readonly #items: Item[] = [];
  readonly #positions = new Map<string, number>();
  #count = 0;

  /** Begins a sequence whose first item comes after the id `origin`. */
  constructor(capacity: number, origin: string) {
    this.#capacity = capacity;
    this.#ids = [origin];
    this.#positions.set(origin, 0);
  }

  /** The newest id. */
  get head(): string {
    return this.#ids[this.#count % (this.#capacity + 1)];
  }

  add(id: string, item: Item): void {
    this.#items[this.#count++ % this.#capacity] = item;
    const slot = this.#count % (this.#capacity + 1);
    this.#positions.delete(this.#ids[slot]);
    this.#ids[slot] = id;
    this.#positions.set(id, this.#count);
  }

  /** Whether everything after `id` is still here. */
  has(id: string): boolean {
    return this.#positions.has(id);
  }

  /** The items after `id`, oldest first; none if `id` is not here. */
  *after(id: string): Iterable<Item> {
    for (let at = this.#positions.get(id) ?? this.#count; at < this.#count; at++) {
      yield this.#items[at % this.#capacity];
    }
  }
}
