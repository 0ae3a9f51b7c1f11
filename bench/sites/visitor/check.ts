import type { Destination } from './tab';

/** What every visit brings back. Pictures are JPEGs in base64, by their caption. */
export interface Visit {
  errors: string[];
  pictures: Record<string, string>;
}

export interface Fault {
  /** The same in each visit that has this fault. */
  kind: string;
  detail: string;
}

/** One thing that a visitor does. Whatever all the original's visits have in common is what to expect. */
export interface Check<Seen extends Visit> {
  name: string;
  /** With `originals`, it waits a while for what they showed. */
  visit(destination: Destination, originals?: Seen[]): Promise<Seen>;
  /** False when the original gives nothing to compare with. */
  applies(originals: Seen[]): boolean;
  judge(originals: Seen[], seen: Seen): Promise<Fault[]>;
  /** Milliseconds from the tap to its effect. */
  delay?(originals: Seen[], seen: Seen): number | undefined;
}
