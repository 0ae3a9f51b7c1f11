import { expect, test, vi } from 'vitest';
import type { Service } from '@/lib/runtime/service';
import { restartDelay } from './process-supervisor';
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

test('a deliberate restart is no crash, and leaves the other services alone', async () => {
  const events: string[] = [];
  const warn = vi.fn();
  const supervisor = new Supervisor(warn);
  await supervisor.stage([scripted('proxy', events), scripted('worker', events)])();
  await supervisor.restart(
    ({ name }) => name === 'proxy',
    ({ name }) => events.push(`${name} is ready`),
  );
  expect(events.slice(2)).toEqual(['stop proxy', 'start proxy', 'proxy is ready']);
  expect(warn).not.toHaveBeenCalled();
  await supervisor.stop();
});

test('a restart ends the back-off after a crash, and the next crash starts it afresh', async () => {
  const proxy = scripted('proxy', []);
  const warnings: string[] = [];
  const supervisor = new Supervisor((message) => warnings.push(message));
  await supervisor.stage([proxy])();
  for (const crashes of [1, 2]) {
    proxy.crash();
    await vi.waitUntil(() => warnings.length === crashes, { interval: 1 });
    await supervisor.restart(() => true, vi.fn());
  }
  expect(warnings).toEqual(Array(2).fill(expect.stringContaining('again in 0.25 s')));
  await supervisor.stop();
});

test('a service that waits after a failed start is launched again by any restart', async () => {
  const warn = vi.fn();
  const supervisor = new Supervisor(warn);
  const started = supervisor.stage([{ ...scripted('proxy', [], 1), waitsAfterFailedStart: true }])();
  await vi.waitUntil(() => warn.mock.calls.length > 0, { interval: 1 });
  await supervisor.restart(() => false, vi.fn());
  await started;
  expect(warn.mock.calls).toEqual([['The proxy could not start: exit code 1. Waiting for a change.']]);
  expect(supervisor.status()).toEqual([{ name: 'proxy', ready: true }]);
  await supervisor.stop();
});

test('of two restarts that overlap, neither reaches a later stage before the earlier one is ready', async () => {
  const events: string[] = [];
  const dashboard = scripted('dashboard', events);
  const launches: ((ready: boolean) => void)[] = [];
  const slow: Service = {
    name: 'dashboard',
    async launch() {
      const launched = await dashboard.launch();
      const ready = new Promise<boolean>((resolve) => launches.push(resolve));
      return { ...launched, ready: Promise.race([ready, launched.ended.then(() => false)]) };
    },
  };
  const launchNumber = (count: number) => vi.waitUntil(() => launches[count - 1], { interval: 1 });
  const supervisor = new Supervisor(vi.fn());
  const started = supervisor.stage([slow])();
  (await launchNumber(1))(true);
  await started;
  await supervisor.stage([scripted('demo', events)])();

  const first = supervisor.restart(() => true, vi.fn());
  await launchNumber(2);
  const second = supervisor.restart((service) => service === slow, vi.fn());
  const becomeReady = await launchNumber(3);
  expect(events).not.toContain('stop demo');
  becomeReady(true);
  await Promise.all([first, second]);
  expect(events.slice(-2)).toEqual(['stop demo', 'start demo']);
  await supervisor.stop();
});
