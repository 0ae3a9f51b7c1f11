import { expect, test } from 'vitest';
import lock from '../../package-lock.json';

// npm 10 knows no `allowScripts`, but runs only the scripts that the lock file marks. An upgrade of Prisma puts the mark back.
test("the lock file does not mark Prisma's engine download as an install script", () => {
  expect(lock.packages['node_modules/@prisma/engines']).not.toHaveProperty('hasInstallScript');
});
