const REASONS: Readonly<Record<number, string>> = {
  400: "Bad Request",
  401: "Unauthorized",
  402: "Payment Required",
  403: "Forbidden",
  404: "Not Found",
  405: "Method Not Allowed",
  406: "Not Acceptable",
  407: "Proxy Authentication Required",
  408: "Request Timeout",
  409: "Conflict",
  410: "Gone",
  411: "Length Required",
  412: "Precondition Failed",
  413: "Content Too Large",
  414: "URI Too Long",
  415: "Unsupported Media Type",
  416: "Range Not Satisfiable",
  417: "Expectation Failed",
  421: "Misdirected Request",
  422: "Unprocessable Content",
  423: "Locked",
  424: "Failed Dependency",
  425: "Too Early",
  426: "Upgrade Required",
  428: "Precondition Required",
  429: "Too Many Requests",
  431: "Request Header Fields Too Large",
  451: "Unavailable For Legal Reasons",
  500: "Internal Server Error",
  501: "Not Implemented",
  502: "Bad Gateway",
  503: "Service Unavailable",
  504: "Gateway Timeout",
  505: "HTTP Version Not Supported",
  507: "Insufficient Storage",
  511: "Network Authentication Required",
};

/** The standard name of an error status. */
export function reasonPhrase(status: number): string {
  return REASONS[status] ?? (status < 500 ? "Client Error" : "Server Error");
}

const GRPC_STATUSES: Readonly<Record<number, number>> = {
  400: 3, // INVALID_ARGUMENT
  401: 16, // UNAUTHENTICATED
  403: 7, // PERMISSION_DENIED
  404: 5, // NOT_FOUND
  405: 12, // UNIMPLEMENTED
  408: 4, // DEADLINE_EXCEEDED
  409: 10, // ABORTED
  410: 5,
  413: 8, // RESOURCE_EXHAUSTED
  415: 3,
  416: 11, // OUT_OF_RANGE
  422: 3,
  429: 8,
  499: 1, // CANCELLED
  501: 12,
  502: 14, // UNAVAILABLE
  503: 14,
  504: 4,
};

/** The gRPC status nearest to an HTTP one; failing that, FAILED_PRECONDITION or INTERNAL. */
export function grpcStatusFor(status: number): number {
  return GRPC_STATUSES[status] ?? (status < 500 ? 9 : 13);
}
