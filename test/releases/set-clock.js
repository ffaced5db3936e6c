// Loaded into a server before its own code. See clock.js.
const realNow = Date.now;
const offset = Number(new URL(import.meta.url).searchParams.get('seconds')) * 1000 - realNow();

Date.now = () => realNow() + offset;
// A proxy, because dates that Node makes itself would not be instances of a subclass.
globalThis.Date = Date.prototype.constructor = new Proxy(Date, {
  construct: (target, args, newTarget) =>
    Reflect.construct(target, args.length > 0 ? args : [Date.now()], newTarget),
});
