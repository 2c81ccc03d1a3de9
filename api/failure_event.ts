import { CODE_HEADER, ERROR_HEADERS } from "../internal/error_headers.ts";

/** The data of the event that ends a failed stream, from the response that the error would get. */
export async function failureData(response: Response): Promise<string> {
  const { status, headers } = response;
  if (!headers.has(CODE_HEADER)) return await response.text();
  const carried = [...headers].filter(([name]) => ERROR_HEADERS.includes(name));
  return JSON.stringify({
    status,
    headers: Object.fromEntries(carried),
    body: await response.json(),
  });
}
