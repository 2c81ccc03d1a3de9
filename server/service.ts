import { renderRefusal } from "../errors/transport/refusal.ts";
import { renderError } from "../errors/transport/render.ts";
import type { SendOptions, Service } from "../runtime/engine.ts";
import { Exchange, type Shared } from "./exchange.ts";
import { createHostCheck, refuseWhileClosing } from "./refusals.ts";
import type { FetchHandler } from "./types.ts";

const REFUSAL: SendOptions = { isLast: true, uploadWasCut: false };

/** What an engine needs of the server that runs `handler`. */
export function createService(handler: FetchHandler, shared: Shared, idleTimeout: number): Service {
  const { inFlight, closing, logger, compression, timeouts: { readTimeout }, errorFormat } = shared;
  const hasValidHost = createHostCheck();
  return {
    readTimeout,
    idleTimeout,
    compression,
    closing,
    handle(channel): Response | Promise<Response> {
      const request = channel.requestHead ?? channel.request;
      if (closing.aborted) return channel.send(refuseWhileClosing(request, errorFormat), REFUSAL);
      if (hasValidHost(request.url, channel.authority)) {
        return new Exchange(channel, shared).run(handler);
      }
      return channel.send(renderRefusal(400, "the Host header is not valid", errorFormat), REFUSAL);
    },
    failToSend(error): Response {
      const { response, errorId } = renderError(null, errorFormat);
      logger.error("the response could not be sent", { errorId, error });
      return response;
    },
    countStream: (sent) => inFlight.addSending(sent),
    countSocket: (channel, socket) => inFlight.addSocket(channel, socket),
    noteLeak: () => void (inFlight.mayNeverEnd = true),
  };
}
