import type { ChildProcess } from 'node:child_process';

/** One run of a process. */
export interface ServiceProcess {
  /** True once it serves; false when it ended first. */
  ready: Promise<boolean>;
  /** The exit reason, in words for an operator. */
  ended: Promise<string>;
  stop(): Promise<void>;
}

/** A process that the supervisor keeps running. */
export interface Service {
  name: string;
  /** When it exits before it is ready, it stays down until it is restarted, and is neither retried nor given up. */
  waitsAfterFailedStart?: boolean;
  launch(): Promise<ServiceProcess>;
  /** Removes the cause of a crash, if it can. Returns what it did, in words for an operator. */
  repair?(exitReason: string): Promise<string | undefined>;
}

export interface ServiceStatus {
  name: string;
  ready: boolean;
}

export function waitForExit(child: ChildProcess): Promise<string> {
  return new Promise((resolve) => {
    child.on('exit', (code, signal) => resolve(signal ? `killed by ${signal}` : `exit code ${code}`));
    child.on('error', (error) => {
      // Once it has spawned, an error only means a failed send or kill, and the exit follows.
      if (child.pid === undefined) resolve(error.message);
    });
  });
}

/** Sends `signal`, and then `killSignal` if the process has not exited within the time-out. */
export async function stopProcess(
  child: ChildProcess,
  ended: Promise<string>,
  {
    signal,
    killSignal,
    timeoutMs,
  }: { signal: NodeJS.Signals; killSignal: NodeJS.Signals; timeoutMs: number },
): Promise<void> {
  child.kill(signal);
  const timer = setTimeout(() => child.kill(killSignal), timeoutMs);
  await ended;
  clearTimeout(timer);
}
