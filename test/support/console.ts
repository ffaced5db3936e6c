import { launchChromium } from './chromium.js';
import { eventually } from './http.js';
import { sharedServer } from './tenant.js';

/** Would run a script, and break a path apart, if it ever became markup. */
export const MARKUP = '<img src=x onerror=alert(1)> "&amp;';

/** Chromium logs every 4xx answer, and the console is meant to get some. */
const REFUSED_REQUEST = /^Failed to load resource/;

/**
 * Gives each test of a file its own tabs. A test fails on a page error, a CSP violation, an alert
 * or a request that leaves the server.
 */
export function useConsole() {
  let browser;
  let contexts = [];
  let problems = [];

  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());
  afterEach(async () => {
    await Promise.all(contexts.map((context) => context.close()));
    const found = problems;
    [contexts, problems] = [[], []];
    expect(found).toEqual([]);
  });

  /** Signs in with `key`, if there is one. `at` is the route; other options are Playwright's. */
  return async function open(key, { at = '', base = sharedServer.url, ...options } = {}) {
    const context = await browser.newContext({ reducedMotion: 'reduce', ...options });
    contexts.push(context);
    const page = await context.newPage();
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('dialog', (dialog) => {
      problems.push(`${dialog.type()}: ${dialog.message()}`);
      return dialog.dismiss();
    });
    page.on('console', (message) => {
      if (message.type() === 'error' && !REFUSED_REQUEST.test(message.text())) {
        problems.push(message.text());
      }
    });
    const requests = [];
    page.on('request', (request) => {
      requests.push(request);
      if (!request.url().startsWith(`${base}/`)) problems.push(`Called ${request.url()}`);
    });

    await page.goto(`${base}/console${at && `#/${at}`}`);
    const user = userOf(page);
    if (key) {
      await user.signIn(key);
      await user.button('Sign out').waitFor();
    }
    return { ...user, requests, takeProblems: () => problems.splice(0) };
  };
}

/** What a person does, by the names that they see. An open dialog hides the page behind it. */
function userOf(page) {
  const front = page.locator('dialog[open], body:not(:has(dialog[open]))');
  const button = (name) => front.getByRole('button', { name, exact: true });
  const field = (label) => front.getByLabel(label, { exact: true });
  const user = {
    page,
    button,
    field,
    press: (name) => button(name).click(),
    follow: (name) => page.getByRole('link', { name, exact: true }).click(),
    choose: (name) => front.getByRole('radio', { name, exact: true }).check(),
    unfold: (name) => front.getByText(name, { exact: true }).click(),
    sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    row: (text) => page.getByRole('row').filter({ hasText: text }),
    /** The text of a block that has a copy button. */
    block: (name) => front.getByRole('group', { name, exact: true }).locator('pre').textContent(),
    fact: (label) => front.locator(`dt:text-is("${label}") + dd`),
    alert: () => front.getByRole('alert'),

    async fill(values) {
      for (const [label, value] of Object.entries(values)) await field(label).fill(value);
    },

    async signIn(key) {
      await user.fill({ 'Admin key or secret key': key });
      await page.keyboard.press('Enter');
    },

    /** Presses a dialog's button, and waits for that dialog to go. */
    async submit(name) {
      await button(name).click();
      await page
        .locator('dialog')
        .getByRole('button', { name, exact: true })
        .waitFor({ state: 'detached' });
    },

    /** Does `act`, and holds back the first request of `method` that follows. Returns its route. */
    async hold(method, act) {
      const held = [];
      await page.route('**/v2/**', (route) =>
        held.length === 0 && route.request().method() === method
          ? held.push(route)
          : route.fallback(),
      );
      await act();
      await eventually(() => expect(held).toHaveLength(1));
      return held[0];
    },

    /** `files` maps names to contents. */
    async pick(files) {
      const chosen = Object.entries(files).map(([name, content]) => ({
        name,
        mimeType: '',
        buffer: Buffer.from(content),
      }));
      await front.locator('input[type=file]').setInputFiles(chosen);
    },

    async drop(name, text) {
      const dataTransfer = await page.evaluateHandle(
        ([fileName, content]) => {
          const transfer = new globalThis.DataTransfer();
          transfer.items.add(new File([content], fileName));
          return transfer;
        },
        [name, text],
      );
      await front.locator('.drop-zone').dispatchEvent('drop', { dataTransfer });
    },
  };
  return user;
}

/** Waits for an element's text to hold a string, or to match a pattern. */
export function shows(locator, expected) {
  return eventually(async () => expect(await locator.innerText()).toMatch(expected));
}
