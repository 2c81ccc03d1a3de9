import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";

/** A request of either protocol. Their members are alike, but not their declared types. */
export type Incoming = IncomingMessage & Partial<Pick<Http2ServerRequest, "stream">>;

/** A response of either protocol. */
export type Outgoing = ServerResponse & Partial<Pick<Http2ServerResponse, "stream">>;
