/** A field or a file of a form, as {@link readParts} yields it. `kind` tells which. */
export type FormPart =
  | {
    /** A field with text. */
    readonly kind: "field";
    /** The name of the form's input. */
    readonly name: string;
    /** Its text. */
    readonly value: string;
  }
  | {
    /** An uploaded file. */
    readonly kind: "file";
    /** The name of the form's input. */
    readonly name: string;
    /** The file's name, as the client gave it. Never use it as a path. */
    readonly filename: string;
    /** The content type that the client gave, or `"application/octet-stream"`. */
    readonly type: string;
    /** The content. It can be read until the loop goes on to the next part. */
    readonly stream: ReadableStream<Uint8Array<ArrayBuffer>>;
  };
