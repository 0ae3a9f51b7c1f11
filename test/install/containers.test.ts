import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

interface Rule {
  action: string;
  names: string[];
  args?: { op: string; value: number; valueTwo?: number }[];
}

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const profile: { defaultAction: string; syscalls: Rule[] } = JSON.parse(read('deploy/seccomp.json'));

function allows(name: string, argument = 0) {
  return profile.syscalls.some(
    ({ action, names, args = [] }) =>
      action === 'SCMP_ACT_ALLOW' &&
      names.includes(name) &&
      args.every(({ op, value, valueTwo }) =>
        op === 'SCMP_CMP_EQ' ? argument === value : (argument & value) === valueTwo,
      ),
  );
}

test("the seccomp profile allows Chromium's sandbox, and no other namespace or privileged call", () => {
  const [USER, PID, NET, MOUNT] = [0x1000_0000, 0x2000_0000, 0x4000_0000, 0x2_0000];
  expect(profile.defaultAction).toBe('SCMP_ACT_ERRNO');
  expect([allows('clone', USER | PID | NET), allows('unshare', USER), allows('chroot')]).toEqual([
    true,
    true,
    true,
  ]);
  expect([allows('clone', USER | MOUNT), allows('unshare', MOUNT)]).toEqual([false, false]);
  expect(
    ['clone3', 'mount', 'setns', 'bpf', 'ptrace', 'keyctl', 'io_uring_setup'].filter((name) => allows(name)),
  ).toEqual([]);
});

test('the documented command and the Compose file use that profile', () => {
  const named = (path: string) => read(path).match(/(?<=seccomp=)[\w./]+/g);
  expect([named('docs/installing.md'), named('deploy/compose.yaml')]).toEqual([
    ['deploy/seccomp.json'],
    ['./seccomp.json'],
  ]);
});
