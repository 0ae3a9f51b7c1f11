/**
 * Stops this process when the npm that runs it is gone. npm passes signals on, but cannot when it is killed outright.
 * @param {string} script Its name in package.json. Nothing is watched when it was started in another way.
 */
export function stopWithNpm(script) {
  if (process.env.npm_lifecycle_event !== script) return;
  const npm = process.ppid;
  const watch = setInterval(() => {
    if (process.ppid === npm) return;
    clearInterval(watch);
    process.kill(process.pid, 'SIGTERM');
  }, 100).unref();
}
