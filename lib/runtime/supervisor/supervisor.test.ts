import { expect, test, vi } from 'vitest';
import { restartDelay } from './process-supervisor';
import type { Service } from '@/lib/runtime/service';
import { Supervisor } from './supervisor';

/** A service whose first `failures` launches end before they are ready. */
function scripted(name: string, events: string[], failures = 0) {
  let end: (exitReason: string) => void;
  const service: Service = {
    name,
    async launch() {
      events.push(`start ${name}`);
      const ended = new Promise<string>((resolve) => (end = resolve));
      const fails = failures-- > 0;
      if (fails) end('exit code 1');
      const stop = async () => {
        events.push(`stop ${name}`);
        end('exit code 0');
      };
      return { ready: Promise.resolve(!fails), ended, stop };
    },
  };
  return { ...service, crash: () => end('killed by SIGKILL') };
}

test('restarts slow down to a limit, and are quick again after a healthy run', () => {
  const delays = [0];
  for (let crash = 0; crash < 8; crash++) delays.push(restartDelay(delays.at(-1)!, 100));
  expect(delays.slice(1)).toEqual([250, 500, 1000, 2000, 4000, 8000, 15_000, 15_000]);
  expect(restartDelay(15_000, 60_000)).toBe(250);
});

test('stages stop in reverse, so the database outlasts what writes to it', async () => {
  const events: string[] = [];
  const supervisor = new Supervisor(vi.fn());
  await supervisor.stage([scripted('database', events)])();
  await supervisor.stage([scripted('proxy', events)])();
  await supervisor.stop();
  expect(events).toEqual(['start database', 'start proxy', 'stop proxy', 'stop database']);
});

test('a first start fails only when its attempts are used up', async () => {
  const supervisor = new Supervisor(vi.fn());
  await supervisor.stage([scripted('database', [], 1)], 2)();
  await expect(supervisor.stage([scripted('proxy', [], 1)])()).rejects.toThrow(
    'The proxy could not start: exit code 1.',
  );
  await supervisor.stop();
});

test('a crash is reported as not ready, and a stop during the back-off cancels the restart', async () => {
  const events: string[] = [];
  const states: boolean[] = [];
  const proxy = scripted('proxy', events);
  const warned = new Promise<string>((resolve) => {
    const supervisor = new Supervisor((message) => void supervisor.stop().then(() => resolve(message)));
    supervisor.onStatus = ([status]) => states.push(status!.ready);
    void supervisor.stage([proxy])().then(proxy.crash);
  });
  expect(await warned).toBe('The proxy stopped (killed by SIGKILL). Starting it again in 0.25 s.');
  expect(states).toEqual([false, true, false]);
  expect(events).toEqual(['start proxy', 'stop proxy']);
});
