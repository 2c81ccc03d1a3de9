import { RequestHead } from "../runtime/request_head.ts";
import { scopeOf, setScope } from "../runtime/request_scope.ts";
import { keepBody, keptBody } from "./body.ts";

/** `request` as the user's code may have it: if it is only a head, the `Request` that it stands for. */
export function realRequest(request: Request): Request {
  if (!(request instanceof RequestHead)) return request;
  const { real } = request;
  const scope = scopeOf(request)!;
  if (scopeOf(real) === undefined) setScope(scope.requestState.request = real, scope);
  const kept = keptBody(request);
  if (kept !== undefined) keepBody(real, kept);
  return real;
}
