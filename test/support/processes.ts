import { execFileSync } from 'node:child_process';

export interface Process {
  pid: number;
  parent: number;
  command: string;
}

function liveProcesses(): Process[] {
  const table = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' });
  return [...table.matchAll(/^ *(\d+) +(\d+) +[^Z\s]\S* +(.*)$/gm)].map(([, pid, parent, command]) => ({
    pid: Number(pid),
    parent: Number(parent),
    command: command!,
  }));
}

/** Everything that a process has started, at any depth. */
export function descendants(pid: number, all = liveProcesses()): Process[] {
  return all
    .filter(({ parent }) => parent === pid)
    .flatMap((child) => [child, ...descendants(child.pid, all)]);
}

export function stillRunning(processes: Process[]): Process[] {
  const live = new Set(liveProcesses().map(({ pid }) => pid));
  return processes.filter(({ pid }) => live.has(pid));
}

export function killHard(pid: number) {
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error: any) {
    if (error.code !== 'ESRCH') throw error;
  }
}
