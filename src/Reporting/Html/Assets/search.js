// The search box of a list. It finds a telephone number however that is typed, by the rules of PhoneNumber.cs.
const hasTyped = (() => {
  "use strict";

  // Null if the text is no number.
  function digitsOf(text) {
    const digits = text.replace(/^(tel|sips?):/, "").replace("(0)", "").replace(/[-.()/\s\u2010-\u2015]/g, "").replace(/^\++/, "");
    if (!/^\d+$/.test(digits)) return null;
    const bare = digits.replace(/^00?/, "");
    return bare.length >= 6 ? bare : digits;
  }

  function hasNumber(row, wanted) {
    return wanted !== null && row.dataset.numbers.split(" ").some(number => number.includes(wanted)
      || (number.length >= 6 && wanted.length - number.length <= 3 && wanted.endsWith(number)));
  }

  // Gives the test of a row for what was typed. A number with spaces in it is one term, or its short groups would match anything.
  return (text, wordsOf) => {
    const typed = text.toLowerCase().trim();
    const terms = digitsOf(typed) === null ? typed.split(/\s+/).filter(Boolean) : [typed];
    const numbers = terms.map(digitsOf);
    return row => terms.every((term, index) => hasNumber(row, numbers[index]) || wordsOf(row).includes(term));
  };
})();
