// For `node --import`: Sluice's source finds its packages in bench/node_modules. NODE_PATH does
// that on Bun, but Node.js ignores it for `import`.
import { registerHooks } from "node:module";

registerHooks({
  resolve(specifier, context, next) {
    const isOurs = !context.parentURL?.includes("/node_modules/");
    const isPackage = /^[@a-z][^:]*$/.test(specifier);
    return next(
      specifier,
      isOurs && isPackage ? { ...context, parentURL: import.meta.url } : context,
    );
  },
});
