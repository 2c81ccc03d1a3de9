import { StreamUpload } from "../upload.ts";
import { streamController, streamState } from "./fields.ts";

/** A body whose stream is looked into through Deno's own fields, with no module to load. */
export class DenoUpload extends StreamUpload {
  /** Whether a read is waiting for the rest of the body. */
  get isStalled(): boolean {
    return this.isInUse && this.isUnfinished() !== false;
  }

  override isUnfinished(): boolean | Promise<boolean> {
    const state = this.stream && streamState(this.stream);
    return state === undefined ? super.isUnfinished() : state === "readable";
  }

  override fail(reason: Error): void {
    const controller = this.stream && streamController(this.stream);
    if (controller === undefined) super.fail(reason);
    else controller.error(reason);
  }
}
