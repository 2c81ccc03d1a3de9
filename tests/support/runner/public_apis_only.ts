// Turns the library's look-up of Deno's private fields off.
Object.assign(globalThis, { [Symbol.for("sluice.publicApisOnly")]: true });
