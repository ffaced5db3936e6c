import { jest } from '@jest/globals';
import { RecentTexts } from './recent-texts.js';

afterEach(() => jest.restoreAllMocks());

it('knows the text that was added last', () => {
  const recent = new RecentTexts(2);
  for (const text of ['a', 'b', 'c', 'd']) {
    expect([recent.add(text), recent.add(text)]).toEqual([false, true]);
  }
});

it('comes to know two texts that share their slots and take turns', () => {
  const draws = [0.1, 0.2, 0.3, 0.9];
  jest.spyOn(Math, 'random').mockImplementation(() => draws.shift());
  const recent = new RecentTexts(2);
  const known = ['a', 'c', 'a', 'c', 'a', 'c'].map((text) => recent.add(text));
  expect(known).toEqual([false, false, false, false, true, true]);
});
