import type { ChildProcess } from 'node:child_process';

/** One run of a process. */
export interface Launched {
  /** True once it serves; false when it ended first. */
  ready: Promise<boolean>;
  /** Says how it ended, in words for an operator. */
  ended: Promise<string>;
  stop(): Promise<void>;
}

/** A process that the supervisor keeps running. */
export interface Service {
  name: string;
  launch(): Promise<Launched>;
  /** Removes what made it end, if it can. Says what it did, in words for an operator. */
  repair?(how: string): Promise<string | undefined>;
}

export function endOf(child: ChildProcess): Promise<string> {
  return new Promise((resolve) => {
    child.on('exit', (code, signal) => resolve(signal ? `killed by ${signal}` : `exit code ${code}`));
    child.on('error', (error) => {
      // With a process, an error is only a message that came too late, and the exit follows.
      if (child.pid === undefined) resolve(error.message);
    });
  });
}

/** Asks with the first signal, and insists with the second once the time is up. */
export async function stopProcess(
  child: ChildProcess,
  ended: Promise<string>,
  { ask, insist, afterMs }: { ask: NodeJS.Signals; insist: NodeJS.Signals; afterMs: number },
): Promise<void> {
  child.kill(ask);
  const timer = setTimeout(() => child.kill(insist), afterMs);
  await ended;
  clearTimeout(timer);
}
