// Loads Plotly as soon as the first page is on show. That takes half a second, which the first plot would wait for.
"use strict";
{
  mutuo.loadPlotly = () => {
    if (window.Plotly || document.querySelector(`script[src="${window._dashPlotlyJSURL}"]`)) return;
    // A graph waits for whatever is in window.Plotly instead of loading its own, and the script then replaces that.
    window.Plotly = new Promise((onload, reject) => {
      const onerror = (error) => {
        delete window.Plotly;
        reject(error);
      };
      document.body.append(mutuo.element("script", { src: window._dashPlotlyJSURL, onload, onerror }));
    });
  };
}
