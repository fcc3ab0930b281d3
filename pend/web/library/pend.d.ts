// The public surface of pend.js. docs/web.md explains it, and docs/protocol.md has every key of the daemon's messages.

/** The options of the daemon's `recognize`. */
export interface RecognizeOptions {
  field?: string;
  lexicon?: string[];
  several?: boolean;
  pattern?: string;
  words?: string[];
  locale?: string;
  language?: string;
  context?: string;
  reject_below?: number;
  editing?: boolean;
}

export interface Alternative {
  text: string;
  confidence: number;
  value?: string | string[] | null;
}

export interface Word {
  text: string;
  /** Left, top, right and bottom, in millimetres. */
  box: number[];
  strokes: number[];
  confidence?: number;
  alternatives?: Alternative[];
}

/** A `text.final`. */
export interface TextResult {
  text: string;
  value: string | string[] | null;
  confidence: number;
  rejected: boolean;
  reason?: string | null;
  ambiguous?: boolean;
  alternatives: Alternative[];
  words: Word[];
}

/** A `capture.result`, which has `captured`, or a `verify.decision`, which has `accepted`. */
export interface SignatureResult {
  captured?: boolean;
  accepted?: boolean;
  reason: string | null;
  receipt: string | null;
  source: "tablet" | "browser";
  nonce: string;
}

/** As much of the daemon's `status` as a page may see. */
export interface Status {
  version: string;
  /** Whether the daemon takes signatures from a screen. */
  pad: boolean;
  receipt_key: JsonWebKey | null;
  device: { connected: boolean; size_mm: [number, number]; hz: number };
  /** The requests that the gateway passes on. */
  ops: string[];
}

export interface DaemonEvent {
  type: string;
  session?: string;
  region?: string;
  [key: string]: unknown;
}

export interface Connection extends EventTarget {
  /** Null until the daemon has answered, and while it is away. */
  readonly status: Status | null;
  readonly away: boolean;
  /** Rejects with an Error whose `code` is the protocol's, or `away`. */
  request(op: string, fields?: object): Promise<Record<string, any>>;
  addEventListener(type: "message", listener: (event: MessageEvent<DaemonEvent>) => void, options?: AddEventListenerOptions): void;
  addEventListener(type: string, listener: EventListenerOrEventListenerObject | null, options?: AddEventListenerOptions | boolean): void;
}

/** The page's one connection. Name the gateway only if this file came from elsewhere and it has an unusual port. */
export function connect(gateway?: string | URL): Connection;

/** Empty every element, and have the daemon forget the customer too. Gives false if the daemon could not be told. */
export function forget(): Promise<boolean>;

/** Give the words for a language. The keys are those of `ENGLISH`, at the top of pend.js. */
export function translate(language: string, words: Record<string, string>): void;

declare abstract class InkControl extends HTMLElement {
  name: string;
  required: boolean;
  disabled: boolean;
  readonly form: HTMLFormElement | null;
  readonly labels: NodeList;
  readonly validity: ValidityState;
  readonly validationMessage: string;
  readonly willValidate: boolean;
  checkValidity(): boolean;
  reportValidity(): boolean;
  setCustomValidity(message: string): void;
  clear(): void;
}

export class PendInput extends InkControl {
  /** The field's normalised value; empty unless the entry was accepted. */
  value: string;
  /** What is shown: the reading, or what was typed. */
  readonly text: string;
  readonly result: TextResult | null;
  /** These win over the attributes. */
  options: RecognizeOptions;
  /** Take back the last stroke. */
  undo(): void;
}

export class PendSignature extends InkControl {
  /** The receipt, if the signature was captured or accepted; otherwise empty. */
  readonly value: string;
  /** The receipt of the last outcome, even of a refusal. */
  readonly receipt: string | null;
  /** A captured signature as a PNG in a data URL. */
  readonly picture: string | null;
  readonly svg: string | null;
  readonly result: SignatureResult | null;
  /** Have the tablet take a signature. */
  start(): Promise<SignatureResult | null>;
  /** The person has signed. */
  finish(): Promise<SignatureResult | null>;
}

declare global {
  interface HTMLElementTagNameMap {
    "pend-input": PendInput;
    "pend-signature": PendSignature;
  }

  interface Navigator {
    queryHandwritingRecognizer(constraint: { languages: string[] }): Promise<HandwritingRecognizerQueryResult | null>;
    createHandwritingRecognizer(constraint: { languages: string[] }): Promise<HandwritingRecognizer>;
  }

  interface HandwritingRecognizerQueryResult {
    textAlternatives: boolean;
    textSegmentation: boolean;
    hints: { recognitionType: string[]; inputType: string[]; textContext: boolean; alternatives: boolean };
  }

  interface HandwritingRecognizer {
    startDrawing(hints?: { recognitionType?: string; inputType?: string; textContext?: string; alternatives?: number }): HandwritingDrawing;
    finish(): void;
  }

  interface HandwritingDrawing {
    addStroke(stroke: HandwritingStroke): void;
    removeStroke(stroke: HandwritingStroke): void;
    clear(): void;
    getStrokes(): HandwritingStroke[];
    getPrediction(): Promise<HandwritingPrediction[]>;
  }

  class HandwritingStroke {
    addPoint(point: { x: number; y: number; t?: number }): void;
    getPoints(): { x: number; y: number; t?: number }[];
    clear(): void;
  }

  interface HandwritingPrediction {
    text: string;
    segmentationResult: HandwritingSegment[] | null;
  }

  interface HandwritingSegment {
    grapheme: string;
    beginIndex: number;
    endIndex: number;
    drawingSegments: { strokeIndex: number; beginPointIndex: number; endPointIndex: number }[];
  }
}

export {};
